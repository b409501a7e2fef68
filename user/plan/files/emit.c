#include "plan/files/emit.h"

#include <ctype.h>
#include <jansson.h>
#include <string.h>

/* A JSON number or truth value. */
static bool is_literal(const char *text)
{
    json_t *value = strpbrk(text, " \t\n") ? NULL : json_loads(text, JSON_DECODE_ANY, NULL);
    bool literal = json_is_number(value) || json_is_boolean(value);

    json_decref(value);
    return literal;
}

/* Other readers of YAML take some words, and much that starts with a digit, for other types. */
static bool is_plain_word(const char *text)
{
    static const char *const reserved[] = {"null", "true", "false", "yes", "no", "on", "off"};

    for (size_t at = 0; at < ARRAY_SIZE(reserved); at++) {
        if (!strcasecmp(text, reserved[at]))
            return false;
    }
    for (const char *letter = text; *letter; letter++) {
        if (!isalnum((unsigned char)*letter) && !strchr("_-./+", *letter))
            return false;
    }
    return isalpha((unsigned char)*text);
}

static void emit_text(const char *text, bool bare, FILE *stream)
{
    json_t *string = bare ? NULL : json_string(text);

    if (string)
        json_dumpf(string, stream, JSON_ENCODE_ANY);
    else
        fputs(text, stream);
    json_decref(string);
}

static void emit_key(const struct node *node, bool json, FILE *stream)
{
    emit_text(node->key, !json && is_plain_word(node->key), stream);
    fputc(':', stream);
}

static void emit_entry(const struct node *parent, const struct node *child, bool json, FILE *stream)
{
    if (parent->kind == NODE_MAP) {
        emit_key(child, json, stream);
        fputc(' ', stream);
    }
    emit_value(child, json, stream);
}

static const char *brackets(const struct node *node)
{
    return node->kind == NODE_MAP ? "{}" : "[]";
}

void emit_value(const struct node *node, bool json, FILE *stream)
{
    if (node->kind == NODE_NULL) {
        fputs("null", stream);
    } else if (node->kind == NODE_TEXT) {
        emit_text(node->text, is_literal(node->text) || (!json && is_plain_word(node->text)),
                  stream);
    } else {
        fputc(brackets(node)[0], stream);
        node_each (child, node) {
            emit_entry(node, child, json, stream);
            fputs(child->next ? ", " : "", stream);
        }
        fputc(brackets(node)[1], stream);
    }
}

static void emit_section(const struct node *section, bool json, FILE *stream)
{
    const char *margin = json ? "\n    " : section->kind == NODE_LIST ? "\n  - " : "\n  ";

    if (json)
        fprintf(stream, " %c", brackets(section)[0]);
    node_each (child, section) {
        fputs(margin, stream);
        emit_entry(section, child, json, stream);
        fputs(json && child->next ? "," : "", stream);
    }
    if (json)
        fprintf(stream, "\n  %c", brackets(section)[1]);
}

void emit_document(const struct node *root, bool json, FILE *stream)
{
    fputs(json ? "{\n" : "", stream);
    node_each (section, root) {
        fputs(json ? "  " : "", stream);
        if (section->count) {
            emit_key(section, json, stream);
            emit_section(section, json, stream);
        } else {
            emit_entry(root, section, json, stream);
        }
        fputs(json && section->next ? ",\n" : "\n", stream);
    }
    fputs(json ? "}\n" : "", stream);
}
