#include "topology/syntax/node.h"

#include <stdarg.h>

#include "topology/syntax/text.h"

void document_free(struct document *document)
{
    pool_free(&document->pool);
    vec_free(&document->notes);
    vec_free(&document->warnings);
}

void document_add_warning(struct document *document, bool incomplete, const char *format, ...)
{
    char text[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    document_note(document, "%s", text_make_printable(text));
    vec_push(&document->warnings, (struct warning){*vec_last(&document->notes), incomplete});
}

int document_check_size(const struct document *document, unsigned depth, struct error *err)
{
    if (depth > DOCUMENT_MAX_DEPTH)
        return fail_node(err, document, "nesting is deeper than the limit of %d levels",
                         DOCUMENT_MAX_DEPTH);
    if (document->nodes > DOCUMENT_MAX_NODES)
        return fail_node(err, document, "the file holds more than the limit of %d values",
                         DOCUMENT_MAX_NODES);
    return 0;
}

struct node *node_new(struct document *document, enum node_kind kind)
{
    struct node *node = pool_alloc(&document->pool, 1, sizeof *node);

    *node = (struct node){kind, document->line, document->file, .text = ""};
    document->nodes++;
    return node;
}

struct node *node_of_text(struct document *document, const char *text)
{
    struct node *node = node_new(document, NODE_TEXT);

    node->text = pool_strdup(&document->pool, text);
    return node;
}

struct node *node_of_literal(struct document *document, const char *text)
{
    struct node *node = node_of_text(document, text);

    node->literal = true;
    return node;
}

struct node *node_of_number(struct document *document, double number)
{
    char text[32];

    snprintf(text, sizeof text, "%.15g", number);
    return node_of_literal(document, text);
}

struct node *node_of_pair(struct document *document, struct node *first, struct node *second)
{
    struct node *pair = node_new(document, NODE_LIST);

    node_add(pair, NULL, first);
    node_add(pair, NULL, second);
    return pair;
}

struct node *node_add(struct node *parent, const char *key, struct node *child)
{
    child->key = key;
    child->next = NULL;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    parent->count++;
    return child;
}

struct node *node_add_text(struct document *document, struct node *parent, const char *key,
                           const char *text)
{
    return node_add(parent, key, node_of_text(document, text));
}

void node_assign(struct node *node, const struct node *value)
{
    struct node assigned = *value;

    assigned.key = node->key;
    assigned.next = node->next;
    *node = assigned;
}

struct node *node_find(const struct node *map, const char *key)
{
    node_each (child, map) {
        if (child->key && text_same_key(child->key, key))
            return child;
    }
    return NULL;
}

struct node *node_get(const struct node *map, const char *key)
{
    struct node *child = node_find(map, key);

    return child && child->kind != NODE_NULL ? child : NULL;
}

const char *node_text(const struct node *map, const char *key)
{
    const struct node *child = node_find(map, key);

    return child && child->kind == NODE_TEXT ? child->text : NULL;
}

const struct node *node_place(const struct node *map, const char *key)
{
    return node_get(map, key) ?: map;
}
