/* A tree of text, lists and maps in which every value remembers where it was written. YAML, JSON,
 * XML and GML are all parsed into it. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "util/vec.h"

#define DOCUMENT_MAX_DEPTH 64
#define DOCUMENT_MAX_NODES 4000000

enum node_kind {
    NODE_NULL,
    NODE_TEXT,
    NODE_LIST,
    NODE_MAP, /* in order, and keys may repeat */
};

struct node {
    enum node_kind kind;
    int line;
    const char *file;
    const char *key;  /* in a map */
    const char *text; /* never NULL */
    bool literal;     /* without quotes, so it may be a number or a truth value */
    uint32_t count;
    struct node *first, *last, *next;
};

/* A guess that could change a verdict. Every command prints these. */
struct warning {
    const char *text;
    bool incomplete; /* links had to be left out, so a proof covers less than the real network */
};

/* Owns nodes and their strings. */
struct document {
    struct pool pool;
    const char *file; /* new nodes are marked with this file and line */
    int line;
    size_t nodes;
    VEC(const char *) notes;      /* what was assumed or left out */
    VEC(struct warning) warnings; /* each is among the notes too */
    const char
        *scope; /* which part of a larger network this is, to say beside a verdict; or NULL */
};

void document_free(struct document *document);
#define document_note(document, ...) \
    vec_push(&(document)->notes, pool_printf(&(document)->pool, __VA_ARGS__))
/* A note that is also a warning. */
#define document_warn(document, ...) document_add_warning(document, false, __VA_ARGS__)
/* A warning that links were left out, which verify and report repeat beside their verdict. */
#define document_warn_incomplete(document, ...) document_add_warning(document, true, __VA_ARGS__)
void document_add_warning(struct document *document, bool incomplete, const char *format, ...)
    PRINTF_LIKE(3);
/* Fails past either limit. */
int document_check_size(const struct document *document, unsigned depth, struct error *err);

/* Declares CHILD as each child in turn. PARENT may be NULL. */
// NOLINTBEGIN(bugprone-macro-parentheses): CHILD is a declared name
#define node_each(child, parent) \
    for (struct node *child = node_first(parent); child; child = child->next)
// NOLINTEND(bugprone-macro-parentheses)

static inline struct node *node_first(const struct node *parent)
{
    return parent ? parent->first : NULL;
}

#define fail_node(err, node, ...) fail_at(err, (node)->file, (node)->line, __VA_ARGS__)

struct node *node_new(struct document *document, enum node_kind kind);
/* Copies the text. */
struct node *node_of_text(struct document *document, const char *text);
struct node *node_of_literal(struct document *document, const char *text);
struct node *node_of_number(struct document *document, double number);
struct node *node_of_pair(struct document *document, struct node *first, struct node *second);
/* Appends CHILD and returns it. KEY is NULL in a list, and is not copied. */
struct node *node_add(struct node *parent, const char *key, struct node *child);
struct node *node_add_text(struct document *document, struct node *parent, const char *key,
                           const char *text);
/* Makes NODE hold what VALUE holds, keeping its key and its place. */
void node_assign(struct node *node, const struct node *value);

/* The first child with this key (see text_same_key), null or not. MAP may be NULL. */
struct node *node_find(const struct node *map, const char *key);
/* The same, but a null value counts as absent. */
struct node *node_get(const struct node *map, const char *key);
/* The text under a key, or NULL. */
const char *node_text(const struct node *map, const char *key);
/* The value under a key, or else the map: the best place for a message about it. */
const struct node *node_place(const struct node *map, const char *key);

/* JSON is YAML too. An empty text is a null node. */
struct node *yaml_parse(struct document *document, const char *text, struct error *err);
/* A map that holds the root element. An element is a map of its attributes and children, or text if
 * it has neither; either way `text` is what stands before its end tag. Names lose their prefix. */
struct node *xml_parse(struct document *document, const char *text, struct error *err);
