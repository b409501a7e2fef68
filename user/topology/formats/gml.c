/* GML, as the Internet Topology Zoo, NetworkX and igraph write it. */
#include <string.h>

#include "topology/formats/format.h"

#define WORD_END " \t\n\f\v[]\""

struct scanner {
    struct document *document;
    const char *at;
    struct error *err;
};

static void skip_blanks(struct scanner *scanner)
{
    for (;; scanner->at++) {
        if (*scanner->at == '#')
            scanner->at += strcspn(scanner->at, "\n");
        if (!*scanner->at || !strchr(" \t\n\f\v", *scanner->at))
            return;
        scanner->document->line += *scanner->at == '\n';
    }
}

static char *put_utf8(char *to, unsigned long code)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;

    *to++ = leads[tail] | code >> 6 * tail;
    while (tail--)
        *to++ = 0x80 | (code >> 6 * tail & 0x3f);
    return to;
}

/* The character of the entity at *AT, moving past it; or 0. */
static unsigned long take_entity(const char **at)
{
    static const char *const names[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    char *end;

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (!strncmp(*at, names[i], strlen(names[i]))) {
            *at += strlen(names[i]);
            return "&<>\"'"[i];
        }
    }
    if (strncmp(*at, "&#", 2) != 0)
        return 0;
    bool hex = (*at)[2] == 'x';
    unsigned long code = strtoul(*at + 2 + hex, &end, hex ? 16 : 10);
    if (*end != ';' || !code || code > 0x10ffff)
        return 0;
    *at = end + 1;
    return code;
}

/* Takes SIZE bytes as text. No entity is shorter than what it stands for. */
static const char *take(struct scanner *scanner, size_t size)
{
    char *text = memcpy(pool_alloc(&scanner->document->pool, size + 1, 1), scanner->at, size);
    char *to = text;

    for (const char *from = text; *from;) {
        unsigned long code = *from == '&' ? take_entity(&from) : 0;

        scanner->document->line += !code && *from == '\n';
        if (code)
            to = put_utf8(to, code);
        else
            *to++ = *from++;
    }
    *to = '\0';
    scanner->at += size;
    return text;
}

static int parse_pairs(struct scanner *scanner, struct node *map, unsigned depth);

static int parse_value(struct scanner *scanner, struct node *value, unsigned depth)
{
    skip_blanks(scanner);
    if (*scanner->at == '[') {
        scanner->at++;
        value->kind = NODE_MAP;
        return parse_pairs(scanner, value, depth + 1);
    }
    bool quoted = *scanner->at == '"';
    scanner->at += quoted;
    size_t size = strcspn(scanner->at, quoted ? "\"" : WORD_END);

    if (quoted ? !scanner->at[size] : !size)
        return fail_node(scanner->err, value, "\"%.200s\" has no %s", value->key,
                         quoted ? "closing quote" : "value");
    value->text = take(scanner, size);
    scanner->at += quoted;
    return 0;
}

static int parse_pairs(struct scanner *scanner, struct node *map, unsigned depth)
{
    struct document *document = scanner->document;

    for (skip_blanks(scanner); *scanner->at && *scanner->at != ']'; skip_blanks(scanner)) {
        size_t size = strcspn(scanner->at, WORD_END);

        if (!size)
            return fail_node(scanner->err, document, "expected a key, not '%c'", *scanner->at);
        if (document_check_size(document, depth, scanner->err))
            return -1;
        struct node *value = node_add(map, take(scanner, size), node_new(document, NODE_TEXT));
        if (parse_value(scanner, value, depth))
            return -1;
    }
    if (!depth)
        return *scanner->at ? fail_node(scanner->err, document, "this \"]\" closes nothing") : 0;
    if (!*scanner->at)
        return fail_node(scanner->err, map, "the file ends inside \"%.200s [\"", map->key);
    scanner->at++;
    return 0;
}

/* "graph [" comes first, or after such lines as Creator and Version. */
static bool recognises(const struct import *import)
{
    struct scanner scanner = {&(struct document){.line = 1}, .at = import->text};

    for (unsigned line = 0; line < 8; line++) {
        skip_blanks(&scanner);
        if (!strncasecmp(scanner.at, "graph", 5) && *text_skip_space(scanner.at + 5) == '[')
            return true;
        scanner.at += strcspn(scanner.at, "\n");
    }
    return false;
}

static int read_gml(struct import *import)
{
    struct document *document = import->document;
    struct scanner scanner = {document, import->text, import->err};
    struct node *file = node_new(document, NODE_MAP);
    const struct node *graph;

    if (parse_pairs(&scanner, file, 0) || graph_find_only(import, file, &graph))
        return -1;
    bool directed = !strcmp(node_text(graph, "directed") ?: "0", "1");

    node_each (item, graph) {
        document->line = item->line;
        if (text_same_key(item->key, "edge") && graph_import_edge(import, item, item, directed))
            return -1;
        if (!text_same_key(item->key, "node"))
            continue;
        if (!node_text(item, "id"))
            return fail_node(import->err, item, "a node needs an id");
        if (graph_import_node(import, node_text(item, "id"), item))
            return -1;
    }
    return 0;
}

const struct format gml_format = {"GML", .recognises = recognises, .read = read_gml};
