/* Every inventory names the ends of a link in its own way: "Router A", "side_b_device",
 * "localPort", "neighbor". So a heading is read as a word for the side and a noun, in any order. */
#include <ctype.h>
#include <string.h>

#include "topology/formats/link_list.h"

enum side {
    SIDE_NEAR,
    SIDE_FAR,
    SIDE_UNSAID,
};

/* Lists of words, each between spaces. */
#define NEIGHBOUR_WORDS " remote rem neighbor neighbour nbr peer "
static const char *const side_words[] = {
    [SIDE_NEAR] = " from source src a 1 local loc near left origin ",
    [SIDE_FAR] = " to target destination dest dst b z 2 far right" NEIGHBOUR_WORDS,
};
static const char filler_words[] = " side end endpoint lldp cdp ";

static const char routers[] = " router routername device devicename deviceid node nodename host "
                              "hostname system systemname sysname switch ne equipment ";
static const char bare[] = "  name ";
static const char sites[] = " site sitename pop location city ";
static const char ports[] =
    " interface interfacename interfaceid intf intrfce int if ifname iface port "
    "portname portid portinfo termination terminationname name ";
static const char bundles[] =
    " bundle bundleid lag lagid portchannel channelgroup ae aggregate parentinterface ";

struct heading {
    enum side side;
    bool neighbour;
    char noun[48]; /* the other words, joined */
};

static bool is_among(const char *word, const char *words)
{
    char spaced[64];

    snprintf(spaced, sizeof spaced, " %s ", word);
    return strstr(words, spaced);
}

/* Words end at punctuation, before a capital that follows a small letter, and before a digit. */
static const char *take_word(const char *text, char *word, size_t room)
{
    const unsigned char *at = (const unsigned char *)text;
    size_t size = 0;

    while (*at && *at < 0x80 && !isalnum(*at))
        at++;
    for (; (isalnum(*at) || *at >= 0x80) && size + 1 < room; at++) {
        if (size && ((isupper(*at) && islower(at[-1])) || !isdigit(*at) != !isdigit(at[-1])))
            break;
        word[size++] = tolower(*at);
    }
    word[size] = '\0';
    return (const char *)at;
}

static struct heading read_heading(const char *text)
{
    struct heading heading = {.side = SIDE_UNSAID};
    char word[24];

    /* A lone "a" or "2" is more likely a router in a list that has no header. */
    if (strlen(text) < 2 || strlen(text) >= sizeof heading.noun)
        return (struct heading){SIDE_UNSAID, .noun = "?"};
    for (text = take_word(text, word, sizeof word); *word;
         text = take_word(text, word, sizeof word)) {
        bool near = is_among(word, side_words[SIDE_NEAR]);

        if (heading.side == SIDE_UNSAID && (near || is_among(word, side_words[SIDE_FAR]))) {
            heading.side = near ? SIDE_NEAR : SIDE_FAR;
            heading.neighbour = is_among(word, NEIGHBOUR_WORDS);
        } else if (!is_among(word, filler_words)) {
            strncat(heading.noun, word, sizeof heading.noun - strlen(heading.noun) - 1);
        }
    }
    return heading;
}

bool link_heading_is_neighbour(const char *heading)
{
    struct heading read = read_heading(heading);

    return read.neighbour || read.side == SIDE_UNSAID;
}

static bool is_taken(const uint32_t *places, uint32_t at)
{
    for (unsigned column = 0; column < LINK_COLUMN_COUNT; column++) {
        if (places[column] == at)
            return true;
    }
    return false;
}

/* Gives each open column of the pair at FIRST the first free heading with one of NOUNS. The heading
 * names that side if SIDED, and otherwise none. */
static void place_pair(const struct csv_row *header, uint32_t *places, enum link_column first,
                       const char *nouns, bool sided)
{
    for (enum side side = SIDE_NEAR; side <= SIDE_FAR; side++) {
        for (uint32_t at = 0; at < header->count && places[first + side] == NONE; at++) {
            struct heading heading = read_heading(header->cells[at]);

            if (heading.side == (sided ? side : SIDE_UNSAID) && is_among(heading.noun, nouns) &&
                !is_taken(places, at))
                places[first + side] = at;
        }
    }
}

static bool has_either(const uint32_t *places, enum link_column first)
{
    return places[first] != NONE || places[first + 1] != NONE;
}

void link_headings_find(const struct csv_row *header, uint32_t *places)
{
    place_pair(header, places, LINK_FROM, routers, true);
    place_pair(header, places, LINK_FROM, bare, true);
    /* Sites stand for routers only where no column names a router. */
    if (!has_either(places, LINK_FROM))
        place_pair(header, places, LINK_FROM, sites, true);
    place_pair(header, places, LINK_FROM_PORT, ports, true);
    /* As in "hostname, local port, device id, port id". */
    if (has_either(places, LINK_FROM) || has_either(places, LINK_FROM_PORT))
        place_pair(header, places, LINK_FROM, routers, false);
    place_pair(header, places, LINK_FROM, sites, true);
    if (has_either(places, LINK_FROM_PORT))
        place_pair(header, places, LINK_FROM_PORT, ports, false);
    place_pair(header, places, LINK_FROM_SITE, sites, true);
    place_pair(header, places, LINK_FROM_BUNDLE, bundles, true);
    place_pair(header, places, LINK_FROM_BUNDLE, bundles, false);
}
