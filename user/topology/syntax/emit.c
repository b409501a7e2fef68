#include "topology/syntax/emit.h"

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

/* A number with a unit: 2.5ms, 10G. */
static bool is_quantity(const char *text)
{
    static const char *const units[] = {"s", "ms", "us", "k", "M", "G", "T"};
    const char *unit = text + strspn(text, "0123456789.");

    for (size_t at = 0; at < ARRAY_SIZE(units) && unit > text; at++) {
        if (!strcmp(unit, units[at]))
            return true;
    }
    return false;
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
    return isalpha((unsigned char)*text) || is_quantity(text);
}

/* JSON allows some characters in a string that YAML takes for line ends or refuses: U+2028, U+2029,
 * U+FEFF, U+FFFE and U+FFFF. */
static bool needs_escapes(const char *text)
{
    return strstr(text, "\u2028") || strstr(text, "\u2029") || strstr(text, "\ufeff") ||
           strstr(text, "\xef\xbf");
}

static void emit_text(const char *text, bool bare, FILE *stream)
{
    json_t *string = bare ? NULL : json_string(text);

    if (string)
        json_dumpf(string, stream, JSON_ENCODE_ANY | (needs_escapes(text) ? JSON_ENSURE_ASCII : 0));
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
        emit_text(node->text,
                  (node->literal && is_literal(node->text)) || (!json && is_plain_word(node->text)),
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
        if (section->count && (section->kind == NODE_MAP || section->first->kind == NODE_MAP)) {
            emit_key(section, json, stream);
            emit_section(section, json, stream);
        } else {
            emit_entry(root, section, json, stream);
        }
        fputs(json && section->next ? ",\n" : "\n", stream);
    }
    fputs(json ? "}\n" : "", stream);
}
