#include "topology/syntax/dot.h"

#include <ctype.h>
#include <string.h>

#include "topology/syntax/text.h"
#include "util/dict.h"

#define MAX_ATTRIBUTES 200

struct parser {
    struct document *document;
    const char *at;
    struct error *err;
    struct node *nodes, *edges;
    struct dict ids;
    VEC(struct node *) by_id;
};

/* The default attributes within one pair of braces. */
struct scope {
    struct node *node, *edge;
    unsigned depth;
};

struct end {
    const char *id, *port;
};
typedef VEC(struct end) end_vec;

static void advance(struct parser *parser, size_t size)
{
    while (size--)
        parser->document->line += *parser->at++ == '\n';
}

static void skip_blanks(struct parser *parser)
{
    for (const char *before = NULL; before != parser->at;) {
        before = parser->at;
        advance(parser, text_skip_space(parser->at) - parser->at);
        if (!strncmp(parser->at, NO_BREAK_SPACE, 2)) {
            parser->at += 2;
        } else if (*parser->at == '#' || !strncmp(parser->at, "//", 2)) {
            parser->at += strcspn(parser->at, "\n");
        } else if (!strncmp(parser->at, "/*", 2)) {
            const char *end = strstr(parser->at + 2, "*/");

            advance(parser, end ? (size_t)(end + 2 - parser->at) : strlen(parser->at));
        }
    }
}

static bool is_id_byte(const char *at)
{
    return isalnum((unsigned char)*at) || *at == '_' || *at == '.' ||
           (*at & 0x80 && strncmp(at, NO_BREAK_SPACE, 2) != 0);
}

/* Moves past a keyword or punctuation if it comes next. */
static bool accept(struct parser *parser, const char *token)
{
    size_t size = strlen(token);

    skip_blanks(parser);
    if (strncasecmp(parser->at, token, size) != 0 ||
        (isalpha((unsigned char)*token) && is_id_byte(parser->at + size)))
        return false;
    parser->at += size;
    return true;
}

static int expected(struct parser *parser, const char *what)
{
    if (!*parser->at)
        return fail_node(parser->err, parser->document, "the file ends where %s should follow",
                         what);
    return fail_node(parser->err, parser->document, "expected %s before \"%.*s\"", what,
                     (int)strcspn(parser->at, " \n"), parser->at);
}

static bool take_quoted(struct parser *parser, char_vec *text)
{
    for (parser->at++; *parser->at && *parser->at != '"'; advance(parser, 1)) {
        bool escape = *parser->at == '\\' && parser->at[1] && strchr("\"\\\n", parser->at[1]);

        parser->at += escape;
        if (!escape || *parser->at != '\n')
            text_append(text, parser->at, 1);
        if (!strncmp(parser->at, "&amp;", 5))
            parser->at += 4;
    }
    return accept(parser, "\"");
}

/* A label in HTML keeps its brackets, by which readers know it. */
static bool take_html(struct parser *parser, char_vec *text)
{
    unsigned open = 0;

    do {
        open += (*parser->at == '<') - (*parser->at == '>');
        text_append(text, parser->at, 1);
        advance(parser, 1);
    } while (open && *parser->at);
    return !open;
}

/* A word, a number or a string; or NULL. A word may hold single dashes, as host names do. */
static const char *take_id(struct parser *parser)
{
    char_vec text = {0};
    bool found;

    skip_blanks(parser);
    text_append(&text, "", 0);
    if (*parser->at == '"') {
        do
            found = take_quoted(parser, &text);
        while (found && accept(parser, "+") && (skip_blanks(parser), *parser->at == '"'));
    } else if (*parser->at == '<') {
        found = take_html(parser, &text);
    } else {
        while (is_id_byte(parser->at) || (*parser->at == '-' && is_id_byte(parser->at + 1)))
            text_append(&text, parser->at++, 1);
        found = text.count;
    }
    const char *id = found ? pool_strdup(&parser->document->pool, text.at) : NULL;
    vec_free(&text);
    return id;
}

static void set_attribute(struct parser *parser, struct node *map, const char *key,
                          const char *value)
{
    struct node *old = node_find(map, key);

    if (old)
        old->text = value;
    else if (value && map->count < MAX_ATTRIBUTES)
        node_add_text(parser->document, map, key, value);
}

static struct node *copy_attributes(struct parser *parser, struct node *to, const struct node *from)
{
    to = to ?: node_new(parser->document, NODE_MAP);
    node_each (attribute, from)
        set_attribute(parser, to, attribute->key, attribute->text);
    return to;
}

static int parse_attributes(struct parser *parser, struct node *map)
{
    while (accept(parser, "[")) {
        while (!accept(parser, "]")) {
            const char *key = take_id(parser);
            const char *value = !key ? NULL : accept(parser, "=") ? take_id(parser) : "true";

            if (!value)
                return expected(parser, key ? "a value" : "an attribute or \"]\"");
            set_attribute(parser, map, key, value);
            if (!accept(parser, ","))
                accept(parser, ";");
        }
    }
    return 0;
}

static struct node *node_of_id(struct parser *parser, const struct scope *scope, const char *id)
{
    uint32_t number = dict_add(&parser->ids, id, strlen(id), NULL);

    if (number >= parser->by_id.count)
        vec_push(&parser->by_id,
                 node_add(parser->nodes, id, copy_attributes(parser, NULL, scope->node)));
    return parser->by_id.at[number];
}

static int parse_block(struct parser *parser, const struct scope *outer, end_vec *members);

/* Adds a node, a list of them, or those of a subgraph to ENDS. An assignment adds none. */
static int parse_operand(struct parser *parser, const struct scope *scope, end_vec *ends)
{
    if (accept(parser, "subgraph"))
        take_id(parser);
    if (accept(parser, "{"))
        return parse_block(parser, scope, ends);
    do {
        struct end end = {take_id(parser), NULL};

        if (!end.id)
            return expected(parser, "a node or \"}\"");
        if (accept(parser, "="))
            return take_id(parser) ? 0 : expected(parser, "a value");
        if (accept(parser, ":"))
            end.port = take_id(parser);
        if (accept(parser, ":"))
            take_id(parser); /* a point of the compass */
        node_of_id(parser, scope, end.id);
        vec_push(ends, end);
    } while (accept(parser, ","));
    return 0;
}

/* From each of ENDS in [FIRST, SECOND) to each from SECOND on. */
static int add_edges(struct parser *parser, const end_vec *ends, uint32_t first, uint32_t second)
{
    for (uint32_t from = first; from < second; from++) {
        for (uint32_t to = second; to < ends->count; to++) {
            if (document_check_size(parser->document, 0, parser->err))
                return -1;
            struct node *edge = node_add(parser->edges, NULL, node_new(parser->document, NODE_MAP));

            set_attribute(parser, edge, "source", ends->at[from].id);
            set_attribute(parser, edge, "target", ends->at[to].id);
            set_attribute(parser, edge, "tailport", ends->at[from].port);
            set_attribute(parser, edge, "headport", ends->at[to].port);
        }
    }
    return 0;
}

/* What an edge has, it keeps. */
static int complete_edges(struct parser *parser, struct node *first, const struct node *attributes)
{
    for (struct node *edge = first; edge; edge = edge->next) {
        node_each (attribute, attributes) {
            if (!node_find(edge, attribute->key))
                set_attribute(parser, edge, attribute->key, attribute->text);
        }
        if (document_check_size(parser->document, 0, parser->err))
            return -1;
    }
    return 0;
}

/* Nodes, or a chain of edges, with their attributes. Adds the nodes to ENDS. */
static int parse_chain(struct parser *parser, const struct scope *scope, end_vec *ends)
{
    uint32_t first = ends->count;
    bool chained = false;

    if (parse_operand(parser, scope, ends))
        return -1;
    struct node *before = parser->edges->last;
    while (accept(parser, "--") || accept(parser, "->")) {
        uint32_t second = ends->count;

        if (parse_operand(parser, scope, ends) || add_edges(parser, ends, first, second))
            return -1;
        first = second;
        chained = true;
    }
    struct node *attributes = copy_attributes(parser, NULL, chained ? scope->edge : NULL);
    if (parse_attributes(parser, attributes))
        return -1;
    if (chained)
        return complete_edges(parser, before ? before->next : parser->edges->first, attributes);
    for (uint32_t i = first; i < ends->count && attributes->count; i++)
        copy_attributes(parser, node_of_id(parser, scope, ends->at[i].id), attributes);
    return 0;
}

/* The statements up to the closing brace. */
static int parse_block(struct parser *parser, const struct scope *outer, end_vec *members)
{
    struct scope scope = {copy_attributes(parser, NULL, outer->node),
                          copy_attributes(parser, NULL, outer->edge), outer->depth + 1};
    int result = 0;

    while (!result && !accept(parser, "}")) {
        if (document_check_size(parser->document, scope.depth, parser->err))
            result = -1;
        else if (accept(parser, "node"))
            result = parse_attributes(parser, scope.node);
        else if (accept(parser, "edge"))
            result = parse_attributes(parser, scope.edge);
        else if (accept(parser, "graph"))
            result = parse_attributes(parser, node_new(parser->document, NODE_MAP));
        else if (!accept(parser, ";"))
            result = parse_chain(parser, &scope, members);
    }
    return result;
}

static bool parse_opening(struct parser *parser, struct node *graph)
{
    set_attribute(parser, graph, "strict", accept(parser, "strict") ? "true" : NULL);
    if (accept(parser, "digraph"))
        set_attribute(parser, graph, "directed", "true");
    else if (!accept(parser, "graph"))
        return false;
    set_attribute(parser, graph, "name", take_id(parser));
    return accept(parser, "{");
}

bool dot_is_graph(const char *text)
{
    struct document scratch = {.line = 1};
    bool found =
        parse_opening(&(struct parser){&scratch, .at = text}, node_new(&scratch, NODE_MAP));

    document_free(&scratch);
    return found;
}

struct node *dot_parse(struct document *document, const char *text, struct error *err)
{
    struct parser parser = {document, text, .err = err};
    struct node *graph = node_new(document, NODE_MAP);
    end_vec members = {0};

    parser.nodes = node_add(graph, "nodes", node_new(document, NODE_MAP));
    parser.edges = node_add(graph, "edges", node_new(document, NODE_LIST));
    int result = parse_opening(&parser, graph) ? parse_block(&parser, &(struct scope){0}, &members)
                                               : expected(&parser, "\"graph {\"");

    accept(&parser, ";");
    skip_blanks(&parser);
    if (!result && *parser.at)
        result = fail_node(err, document, "text follows the end of the graph; a file holds one");
    vec_free(&members);
    vec_free(&parser.by_id);
    dict_free(&parser.ids);
    return result ? NULL : graph;
}
