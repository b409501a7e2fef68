/* SNDlib's native form: sections "TITLE (" ... ")" with an entry a line. */
#include <string.h>

#include "topology/formats/sndlib.h"
#include "topology/syntax/text.h"

struct section {
    const char *title, *list, *entry, *form;
    bool (*read)(struct document *document, struct node *entry, char *const *words, uint32_t count);
};

static struct node *add_map(struct document *document, struct node *parent, const char *key)
{
    return node_add(parent, key, node_new(document, NODE_MAP));
}

static bool read_node(struct document *document, struct node *node, char *const *words,
                      uint32_t count)
{
    if (count != 5 || *words[1] != '(')
        return count == 1;
    struct node *coordinates = add_map(document, node, "coordinates");

    node_add_text(document, coordinates, "x", words[2]);
    node_add_text(document, coordinates, "y", words[3]);
    return true;
}

static bool read_ends(struct document *document, struct node *entry, char *const *words)
{
    node_add_text(document, entry, "source", words[2]);
    node_add_text(document, entry, "target", words[3]);
    return *words[1] == '(' && *words[4] == ')';
}

static bool read_link(struct document *document, struct node *link, char *const *words,
                      uint32_t count)
{
    if (count < 6 || !read_ends(document, link, words))
        return false;
    node_add_text(document, add_map(document, link, "preInstalledModule"), "capacity", words[5]);
    struct node *modules = add_map(document, link, "additionalModules");

    for (uint32_t i = 10; i + 1 < count; i += 2)
        node_add_text(document, add_map(document, modules, "addModule"), "capacity", words[i]);
    return true;
}

static bool read_demand(struct document *document, struct node *demand, char *const *words,
                        uint32_t count)
{
    return count >= 7 && read_ends(document, demand, words) &&
           node_add_text(document, demand, "demandValue", words[6]);
}

static const struct section sections[] = {
    {"NODES", "nodes", "node", "ID ( LONGITUDE LATITUDE )", read_node},
    {"LINKS", "links", "link", "ID ( SOURCE TARGET ) CAPACITY ...", read_link},
    {"DEMANDS", "demands", "demand", "ID ( SOURCE TARGET ) UNIT VALUE ...", read_demand},
};

static int nesting_of(const struct lines *lines)
{
    int change = 0;

    vec_each (word, &lines->words)
        change += (**word == '(') - (**word == ')');
    return change;
}

static int read_entry(struct document *document, const struct section *section, struct node *list,
                      const struct lines *lines, struct error *err)
{
    struct node *entry = add_map(document, list, section->entry);

    node_add_text(document, entry, "id", lines->words.at[0]);
    if (nesting_of(lines) || !section->read(document, entry, lines->words.at, lines->words.count))
        return fail_node(err, document, "expected a %s as \"%s\"", section->entry, section->form);
    return document_check_size(document, 0, err);
}

/* Reads from the line after a title to the parenthesis that closes it. */
static int read_section(struct document *document, struct node *network, struct lines *lines,
                        struct error *err)
{
    const struct section *section = NULL;
    int title_line = document->line = lines->number;
    struct node *list = NULL;

    for (size_t i = 0; i < ARRAY_SIZE(sections); i++)
        section = text_same_key(lines->words.at[0], sections[i].title) ? &sections[i] : section;
    if (section)
        list = add_map(document, section->read == read_demand ? network : network->first,
                       section->list);
    for (int depth = nesting_of(lines); depth > 0; depth += nesting_of(lines)) {
        if (!lines_next(lines))
            return fail_at(err, document->file, title_line, "the file ends inside this section");
        char **words = lines->words.at;

        document->line = lines->number;
        if (section && *words[0] != ')' && read_entry(document, section, list, lines, err))
            return -1;
        if (!section && lines->words.count == 3 && text_same_key(words[0], "unit"))
            node_add_text(document, add_map(document, network, "meta"), "unit", words[2]);
    }
    return 0;
}

/* With spaces round each parenthesis, so that it is a word. */
static char *spaced_out(const char *text)
{
    char_vec spaced = {0};

    for (text_append(&spaced, "", 0); *text; text++) {
        bool parenthesis = *text == '(' || *text == ')';

        text_append(&spaced, " ", parenthesis);
        text_append(&spaced, text, 1);
        text_append(&spaced, " ", parenthesis);
    }
    return spaced.at;
}

struct node *sndlib_parse_native(struct document *document, const char *text, struct error *err)
{
    char *spaced = spaced_out(text);
    struct lines lines = {.rest = spaced};
    struct node *network = node_new(document, NODE_MAP);
    int result = 0;

    add_map(document, network, "networkStructure");
    while (!result && lines_next(&lines)) {
        if (lines.words.count >= 2 && lines.words.count <= 3 && *lines.words.at[1] == '(')
            result = read_section(document, network, &lines, err);
        else if (*lines.words.at[0] != '?')
            result = fail_at(err, document->file, lines.number,
                             "expected a section, such as \"LINKS (\"");
    }
    lines_free(&lines);
    free(spaced);
    return result ? NULL : network;
}

bool sndlib_is_native(const char *text)
{
    struct lines lines = {.rest = text};
    bool found =
        lines_next(&lines) &&
        (text_same_key(lines.words.at[0], "?SNDlib") ||
         (lines.words.count == 2 && !strcmp(lines.words.at[1], "(") &&
          (text_same_key(lines.words.at[0], "NODES") || text_same_key(lines.words.at[0], "META"))));

    lines_free(&lines);
    return found;
}
