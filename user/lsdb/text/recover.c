/* Dumps that were changed on their way into a file. */
#include <ctype.h>
#include <string.h>

#include "lsdb/text/dialects.h"
#include "topology/syntax/text.h"

#define NARROWEST_TERMINAL 72
#define WIDEST_TERMINAL 256
#define FEWEST_BREAKS 3

static char *finish(char_vec *text)
{
    vec_push(text, '\0');
    if (lsdb_is_dump(text->at))
        return text->at;
    vec_free(text);
    return NULL;
}

/* AT follows the opening quote. Returns what follows the closing one. */
static const char *append_string(char_vec *text, const char *at)
{
    for (; *at && *at != '"' && *at != '\n'; at++) {
        char next = *at;

        if (next == '\\' && at[1]) {
            at++;
            next = *at == 'n' ? '\n' : *at == 't' || *at == 'r' ? ' ' : *at == 'b' ? '\b' : *at;
            if (*at == 'u' && strspn(at + 1, "0123456789abcdefABCDEF") >= 4) {
                next = strncasecmp(at, "u001b", 5) ? '?' : '\033';
                at += 4;
            }
        }
        vec_push(text, next);
    }
    return at + (*at == '"');
}

/* Ansible and its kin keep a command's output as one string, or as a list of its lines, and print
 * that among other text. Each key becomes a prompt, so that a second copy is known as one. */
static char *unquote(const char *json)
{
    char_vec text = {0};

    if (!strstr(json, "\":") && *text_skip_space(json) != '[')
        return NULL;
    for (const char *at = json; (at = strchr(at, '"'));) {
        uint32_t start = text.count;

        at = append_string(&text, at + 1);
        if (*text_skip_space(at) == ':') {
            text.count = start;
            text_append(&text, "key#", 4);
        }
        vec_push(&text, '\n');
    }
    return finish(&text);
}

/* Whether the line after one of the full width goes on with it, rather than starting anew. Indented
 * lines start with a word, and columns that were parted go on with spaces and a number. */
static bool is_continued(const char *line, size_t width)
{
    if (!line[width])
        return false;
    const char *next = line + width + 1;
    size_t indent = strspn(next, " ");
    struct log log = {.rest = next};

    if (*line == '=' || *line == '-' || !next[indent] || next[indent] == '\n')
        return false;
    if (indent)
        return indent == 1 || line[width - 1] == ' ' || isdigit((unsigned char)next[indent]);
    /* A line that has a time stamp is a new one. */
    return log_next(&log) && *log.line == *next && !log_is_prompt(&log) && strspn(next, "=-") < 8 &&
           !dialect_is_heading(&log, true);
}

/* The length at which most lines break off in the middle of the text, or 0. *IS_LONGEST says that
 * no line is longer. */
static size_t find_width(const char *text, bool *is_longest)
{
    unsigned breaks[WIDEST_TERMINAL + 1] = {0};
    size_t width = 0, longest = 0, size;

    for (const char *line = text; *line; line += size + (line[size] != '\0')) {
        size = strcspn(line, "\n");
        longest = size > longest ? size : longest;
        if (size >= NARROWEST_TERMINAL && size <= WIDEST_TERMINAL && line[size] &&
            line[size + 1] != ' ' && is_continued(line, size) && ++breaks[size] > breaks[width])
            width = size;
    }
    *is_longest = width == longest;
    return breaks[width] >= FEWEST_BREAKS ? width : 0;
}

/* Blank lines follow a joined one, so that all keep their numbers. */
static char *unwrap(const char *wrapped, size_t width)
{
    char_vec text = {0};
    unsigned joined = 0;
    size_t size;

    for (const char *line = wrapped; *line; line += size + (line[size] != '\0')) {
        size = strcspn(line, "\n");
        text_append(&text, line, size);
        joined++;
        if (size == width && is_continued(line, width))
            continue;
        /* A space in the last column is often lost. */
        if (size == width - 1 && line[size] && islower((unsigned char)line[size + 1]) &&
            is_continued(line, size)) {
            vec_push(&text, ' ');
            continue;
        }
        for (; joined; joined--)
            vec_push(&text, '\n');
    }
    return finish(&text);
}

/* How much is read of a text. */
static size_t measure(const char *text)
{
    struct document document = {.file = ""};
    struct lsdb_dump dump = {0};
    size_t count = 0;

    lsdb_dump_read(&dump, &document, text, &(struct error){0});
    vec_each (database, &dump.databases) {
        vec_each (record, &database->lsdb.records) {
            count += 1 + !!(*record)->hostname + !!(*record)->srgb.count +
                     (*record)->locators.count + (*record)->sids.count;
            vec_each (link, &(*record)->adjacencies)
                count += 1 + !!link->label + !!link->local4.version + !!link->remote4.version;
            vec_each (prefix, &(*record)->prefixes)
                count += 1 + prefix->sid.present;
        }
    }
    lsdb_dump_free(&dump);
    document_free(&document);
    return count;
}

char *lsdb_dump_recover(struct document *document, const char *text)
{
    if (!dialect_is_likely(text))
        return NULL;
    char *found = unquote(text);
    bool is_longest = false;
    size_t width = found ? 0 : find_width(text, &is_longest);

    if (found)
        document_note(document, "read the strings of JSON; numbers of lines count within those");
    if (!width || !(found = unwrap(text, width)))
        return found;
    /* Lines that are merely of one length swallow those that follow them. */
    if (measure(found) + is_longest <= measure(text)) {
        free(found);
        return NULL;
    }
    document_note(document, "joined the lines that a terminal wrapped at %zu columns", width);
    return found;
}
