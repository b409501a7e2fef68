/* The inverse of builder/values.c. */
#include "topology/keys.h"
#include "topology/syntax/quantity.h"
#include "topology/tree.h"

static struct node *text_if(struct document *document, bool is_set, const char *text)
{
    return is_set ? node_of_text(document, text) : node_new(document, NODE_NULL);
}

static struct node *list_of(struct document *document, const struct key *key, const void *value)
{
    struct node *list = node_new(document, NODE_LIST);

    if (key->type == KEY_PREFIXES) {
        vec_each (prefix, (const prefix_vec *)value)
            node_add_text(document, list, NULL,
                          key->flags & KEY_HOSTS ? address_text(&prefix->address).text
                                                 : prefix_text(prefix).text);
    } else if (key->type == KEY_LABELS) {
        vec_each (label, (const u32_vec *)value)
            node_add(list, NULL, node_of_number(document, *label));
    } else {
        for (unsigned bit = 0; key->choices[bit]; bit++) {
            if (*(const unsigned *)value >> bit & 1)
                node_add_text(document, list, NULL, key->choices[bit]);
        }
    }
    return list;
}

static struct node *address_of(struct document *document, enum key_type type, const void *value)
{
    const uint8_t *mac = value;

    if (type == KEY_MAC)
        return node_of_text(document, pool_printf(&document->pool, "%02x:%02x:%02x:%02x:%02x:%02x",
                                                  mac[0], mac[1], mac[2], mac[3], mac[4], mac[5]));
    if (!((const struct address *)value)->version)
        return node_new(document, NODE_NULL);
    return node_of_text(document,
                        type == KEY_ADDRESS ? address_text(value).text : prefix_text(value).text);
}

static struct node *quantity_of(struct document *document, double value, enum dimension dimension)
{
    return text_if(document, dimension == QUANTITY_TIME ? value >= 0 : value > 0,
                   quantity_text(value, dimension).text);
}

struct node *tree_of_value(const struct tree_maker *maker, const struct key *key, const void *value)
{
    struct document *document = maker->document;
    const struct label_range *range = value;

    switch (key->type) {
    case KEY_NAME:
    case KEY_INTERFACE:
        return text_if(document, *(const char *const *)value, *(const char *const *)value);
    case KEY_BOOL:
        return node_of_literal(
            document, *(const bool *)value != !!(key->flags & KEY_NEGATED) ? "true" : "false");
    case KEY_CHOICE:
        return node_of_text(document, key->choices[*(const unsigned *)value]);
    case KEY_UNSIGNED:
        return node_of_number(document, key->size == sizeof(uint16_t) ? *(const uint16_t *)value
                                                                      : *(const uint32_t *)value);
    case KEY_DEGREES:
        return node_of_number(document, *(const double *)value);
    case KEY_DELAY:
        return quantity_of(document, *(const double *)value, QUANTITY_TIME);
    case KEY_TIMER:
        return quantity_of(document, *(const uint32_t *)value, QUANTITY_TIME);
    case KEY_SHARE:
        return quantity_of(document, *(const uint32_t *)value, QUANTITY_SHARE);
    case KEY_RATE:
        return quantity_of(document, *(const double *)value, QUANTITY_RATE);
    case KEY_RANGE:
        return node_of_pair(document, node_of_number(document, range->first),
                            node_of_number(document, range->first + range->count - 1));
    case KEY_FLAGS:
    case KEY_LABELS:
    case KEY_PREFIXES:
        return list_of(document, key, value);
    case KEY_ROUTER:
        return node_of_text(document, maker->topology->routers.at[*(const uint32_t *)value].name);
    default:
        return address_of(document, key->type, value);
    }
}
