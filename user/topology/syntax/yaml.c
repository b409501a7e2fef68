/* YAML and JSON into nodes. Scalars stay text, so that routers may be called NO or 010. */
#include <string.h>
#include <yaml.h>

#include "topology/syntax/node.h"
#include "topology/syntax/text.h"
#include "util/dict.h"

#define MAX_ALIASED_NODES 1000000

struct parser {
    struct document *document;
    const char *text;
    yaml_parser_t yaml;
    yaml_event_t event;
    struct dict anchor_names;
    VEC(const struct node *) anchors;
    size_t aliased_nodes;
    struct error *err;
};

static int fail_syntax(const struct parser *parser)
{
    const yaml_parser_t *yaml = &parser->yaml;
    const char *file = parser->document->file;
    int line = yaml->problem_mark.line + 1;

    if (yaml->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < yaml->problem_offset && parser->text[i]; i++)
            line += parser->text[i] == '\n';
    } else if (yaml->error == YAML_SCANNER_ERROR) {
        const char *start = parser->text;

        for (int i = 1; i < line && *start; start++)
            i += *start == '\n';
        if (start[strspn(start, " ")] == '\t')
            return fail_at(parser->err, file, line, "YAML is indented with spaces, not tabs");
    }
    if (!yaml->context)
        return fail_at(parser->err, file, line, "%s", yaml->problem);
    return fail_at(parser->err, file, line, "%s %s from line %zu", yaml->problem, yaml->context,
                   yaml->context_mark.line + 1);
}

static int advance(struct parser *parser)
{
    yaml_event_delete(&parser->event);
    if (!yaml_parser_parse(&parser->yaml, &parser->event))
        return fail_syntax(parser);
    parser->document->line = parser->event.start_mark.line + 1;
    return 0;
}

static struct node *copy_aliased(struct parser *parser, const struct node *node, unsigned depth)
{
    if (++parser->aliased_nodes > MAX_ALIASED_NODES) {
        fail_node(parser->err, parser->document, "aliases expand past the limit of %d values",
                  MAX_ALIASED_NODES);
        return NULL;
    }
    if (document_check_size(parser->document, depth, parser->err))
        return NULL;

    struct node *copy = node_new(parser->document, node->kind);
    copy->text = node->text;
    copy->literal = node->literal;
    node_each (child, node) {
        struct node *child_copy = copy_aliased(parser, child, depth + 1);

        if (!child_copy)
            return NULL;
        node_add(copy, child->key, child_copy);
    }
    return copy;
}

static struct node *parse_alias(struct parser *parser, unsigned depth)
{
    const char *name = (const char *)parser->event.data.alias.anchor;
    uint32_t anchor = dict_find(&parser->anchor_names, name, strlen(name));

    if (anchor < parser->anchors.count)
        return copy_aliased(parser, parser->anchors.at[anchor], depth);
    fail_node(parser->err, parser->document, "alias *%s has no complete anchor before it", name);
    return NULL;
}

static struct node *parse_scalar(struct parser *parser)
{
    const char *text = (const char *)parser->event.data.scalar.value;

    if (strlen(text) != parser->event.data.scalar.length) {
        fail_node(parser->err, parser->document, "text cannot hold a NUL character");
        return NULL;
    }
    struct node *node = node_of_text(parser->document, text);
    node->literal = parser->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    if (node->literal && (!*text || !strcmp(text, "~") || !strcmp(text, "null")))
        node->kind = NODE_NULL;
    return node;
}

/* "<<: *anchor" adds the keys that the map lacks. */
static int merge_into(struct parser *parser, struct node *map, struct node *merged)
{
    struct dict keys = {0};
    int result = 0;
    bool added;

    node_each (child, map)
        dict_add(&keys, child->key, strlen(child->key), NULL);
    node_each (source, merged->first->kind == NODE_LIST ? merged->first : merged) {
        if (source->kind != NODE_MAP) {
            result = fail_node(parser->err, source, "\"<<\" needs a map or a list of maps");
            break;
        }
        for (struct node *child = source->first, *next; child; child = next) {
            next = child->next;
            dict_add(&keys, child->key, strlen(child->key), &added);
            if (added)
                node_add(map, child->key, child);
        }
    }
    dict_free(&keys);
    return result;
}

static struct node *parse_node(struct parser *parser, unsigned depth);

static struct node *parse_list(struct parser *parser, unsigned depth)
{
    struct node *list = node_new(parser->document, NODE_LIST);

    while (!advance(parser)) {
        if (parser->event.type == YAML_SEQUENCE_END_EVENT)
            return list;
        struct node *item = parse_node(parser, depth + 1);
        if (!item)
            break;
        node_add(list, NULL, item);
    }
    return NULL;
}

static struct node *parse_map(struct parser *parser, unsigned depth)
{
    struct node *map = node_new(parser->document, NODE_MAP), merged = {0};

    while (!advance(parser)) {
        if (parser->event.type == YAML_MAPPING_END_EVENT)
            return merged.first && merge_into(parser, map, &merged) ? NULL : map;

        bool plain = parser->event.type == YAML_SCALAR_EVENT &&
                     parser->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
        struct node *key = parse_node(parser, depth + 1), *value;
        if (key && key->kind >= NODE_LIST) {
            fail_node(parser->err, key, "a key must be text, not a list or a map");
            break;
        }
        if (!key || advance(parser) || !(value = parse_node(parser, depth + 1)))
            break;
        value->line = key->line;
        node_add(plain && !strcmp(key->text, "<<") ? &merged : map, key->text, value);
    }
    return NULL;
}

static struct node *parse_node(struct parser *parser, unsigned depth)
{
    const yaml_event_t *event = &parser->event;

    if (document_check_size(parser->document, depth, parser->err))
        return NULL;
    if (event->type == YAML_ALIAS_EVENT)
        return parse_alias(parser, depth);

    bool scalar = event->type == YAML_SCALAR_EVENT, list = event->type == YAML_SEQUENCE_START_EVENT;
    const yaml_char_t *anchor = scalar ? event->data.scalar.anchor
                                : list ? event->data.sequence_start.anchor
                                       : event->data.mapping_start.anchor;
    const char *name = anchor ? pool_strdup(&parser->document->pool, (const char *)anchor) : NULL;
    struct node *node = scalar ? parse_scalar(parser)
                        : list ? parse_list(parser, depth)
                               : parse_map(parser, depth);

    if (node && name) {
        uint32_t number = dict_add(&parser->anchor_names, name, strlen(name), NULL);

        if (number < parser->anchors.count)
            parser->anchors.at[number] = node;
        else
            vec_push(&parser->anchors, node);
    }
    return node;
}

static struct node *parse_stream(struct parser *parser)
{
    struct node *root = node_new(parser->document, NODE_NULL);

    while (!advance(parser)) {
        if (parser->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (parser->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        struct node *node = advance(parser) ? NULL : parse_node(parser, 1);
        if (!node)
            break;
        if (node->kind != NODE_NULL && root->kind != NODE_NULL) {
            fail_node(parser->err, node, "a second YAML document starts here; a file holds one");
            break;
        }
        root = root->kind == NODE_NULL ? node : root;
    }
    return NULL;
}

/* The UTF-16 code unit of a \uXXXX escape, or 0. */
static unsigned escaped_unit(const char *at)
{
    char digits[5] = "";

    if (strncmp(at, "\\u", 2) != 0 || strnlen(at, 6) < 6)
        return 0;
    return strtoul(memcpy(digits, at + 2, 4), NULL, 16);
}

/* JSON writes characters past U+FFFF as two escapes, which libyaml refuses. */
static void join_surrogates(char *text)
{
    char *to = text;

    for (const char *from = text; *from;) {
        unsigned high = escaped_unit(from), low = high >> 10 == 0x36 ? escaped_unit(from + 6) : 0;

        if (low >> 10 == 0x37) {
            to += sprintf(to, "\\U%08x", 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff)));
            from += 12;
            continue;
        }
        if (*from == '\\' && from[1])
            *to++ = *from++;
        *to++ = *from++;
    }
    *to = '\0';
}

struct node *yaml_parse(struct document *document, const char *text, struct error *err)
{
    char *copy = xstrdup(text);
    struct parser parser = {document, copy, .err = err};

    if (*text_skip_space(copy) == '{')
        join_surrogates(copy);
    if (!yaml_parser_initialize(&parser.yaml))
        abort();
    yaml_parser_set_input_string(&parser.yaml, (const unsigned char *)copy, strlen(copy));
    struct node *root = parse_stream(&parser);

    yaml_event_delete(&parser.event);
    yaml_parser_delete(&parser.yaml);
    dict_free(&parser.anchor_names);
    vec_free(&parser.anchors);
    free(copy);
    return root;
}
