/* One value of a topology file, by its type. */
#include <math.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/syntax/quantity.h"
#include "topology/syntax/text.h"
#include "util/suggest.h"

/* A value being read, with the key for messages. */
struct reading {
    const struct key *key;
    const struct node *node;
    struct error *err;
};

static int fail_value(const struct reading *in, const char *problem)
{
    return fail_node(in->err, in->node, "%s \"%.200s\" %s", in->key->name, in->node->text, problem);
}

int read_check_name(const struct node *place, const char *name, struct error *err)
{
    if (!*text_skip_space(name))
        return fail_node(err, place, "a name cannot be empty");
    if (strlen(name) > TOPOLOGY_MAX_NAME)
        return fail_node(err, place, "a name is longer than the limit of %d bytes",
                         TOPOLOGY_MAX_NAME);
    if (!text_is_utf8(name, strlen(name)))
        return fail_node(err, place, "a name is not valid Unicode");
    for (const uint8_t *at = (const uint8_t *)name; *at; at++) {
        if (*at < ' ' || *at == 0x7f || (*at == 0xc2 && at[1] < 0xa0))
            return fail_node(err, place, "a name cannot hold control characters or line breaks");
    }
    return 0;
}

bool read_is_interface_name(const char *name)
{
    return *name && strlen(name) < IF_NAMESIZE && !strpbrk(name, "/: %") &&
           strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

static int read_name(const struct reading *in, const char **value)
{
    const char *name = in->node->text;

    if (read_check_name(in->node, name, in->err))
        return -1;
    if (in->key->type == KEY_INTERFACE && !read_is_interface_name(name))
        return fail_value(in, "is not a Linux interface name: at most 15 bytes, without spaces, "
                              "\"/\", \":\" or \"%\"");
    *value = name;
    return 0;
}

static int read_bool(const struct reading *in, bool *value)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};

    for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
        if (text_same_key(in->node->text, words[i])) {
            *value = i % 2 != !!(in->key->flags & KEY_NEGATED);
            return 0;
        }
    }
    return fail_value(in, "is neither true nor false");
}

static int read_choice(const struct reading *in, unsigned *value)
{
    struct suggestion near = {.typed = in->node->text};
    char known[256] = "";

    for (unsigned i = 0; in->key->choices[i]; i++) {
        const char *choice = in->key->choices[i];
        size_t used = strlen(known);

        if (text_same_key(in->node->text, choice)) {
            *value = i;
            return 0;
        }
        suggestion_offer(&near, choice);
        snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", choice);
    }
    return fail_node(in->err, in->node, "%s \"%.200s\" is not one of %s%s", in->key->name,
                     in->node->text, known, suggestion_text(&near));
}

static int read_quantity(const struct reading *in, enum dimension dimension, double min, double max,
                         double *value)
{
    const char *problem = quantity_parse(in->node->text, dimension, value);

    if (problem)
        return fail_value(in, problem);
    if (*value < min || *value > max)
        return fail_node(in->err, in->node, "%s %s is not between %s and %s", in->key->name,
                         in->node->text, quantity_text(min, dimension).text,
                         quantity_text(max, dimension).text);
    return 0;
}

static int read_unsigned(const struct reading *in, uint32_t *value)
{
    enum dimension dimension = in->key->type == KEY_TIMER   ? QUANTITY_TIME
                               : in->key->type == KEY_SHARE ? QUANTITY_SHARE
                                                            : QUANTITY_NUMBER;
    double number;

    if (read_quantity(in, dimension, in->key->min, in->key->max, &number))
        return -1;
    if (dimension == QUANTITY_NUMBER && number != floor(number))
        return fail_value(in, "is not a whole number");
    *value = llround(number);
    return 0;
}

static int read_short(const struct reading *in, uint16_t *value)
{
    uint32_t wide;

    if (read_unsigned(in, &wide))
        return -1;
    *value = wide;
    return 0;
}

/* FIRST-LAST, or a list of the two. */
static int read_range(const struct reading *in, struct label_range *range)
{
    struct node low = *in->node, high = *in->node;
    const char *dash = strchr(low.text, '-');
    char before[32];
    uint32_t last;

    if (low.kind == NODE_LIST && low.count == 2) {
        high = *low.last;
        low = *low.first;
    } else if (dash) {
        snprintf(before, sizeof before, "%.*s", (int)(dash - low.text), low.text);
        low.text = before;
        high.text = dash + 1;
    } else {
        return fail_node(in->err, in->node, "%s is a range of labels, such as 16000-23999",
                         in->key->name);
    }
    if (read_unsigned(&(struct reading){in->key, &low, in->err}, &range->first) ||
        read_unsigned(&(struct reading){in->key, &high, in->err}, &last))
        return -1;
    if (last < range->first)
        return fail_node(in->err, in->node, "%s ends at %u, before its first label %u",
                         in->key->name, last, range->first);
    range->count = last - range->first + 1;
    return 0;
}

static int read_mac(const struct reading *in, uint8_t *mac)
{
    const char *text = in->node->text;
    struct ether_addr address;

    if (strlen(text) != 17 || text[strspn(text, "0123456789abcdefABCDEF:")] ||
        !ether_aton_r(text, &address) || address.ether_addr_octet[0] & 1)
        return fail_value(in, "is not a unicast MAC address, such as 02:00:00:00:00:01");
    memcpy(mac, &address, sizeof address);
    return 0;
}

static int read_prefix(const struct reading *in, struct prefix *prefix)
{
    unsigned flags = in->key->flags, version = flags & KEY_IPV4 ? 4 : flags & KEY_IPV6 ? 6 : 0;

    if (!prefix_parse(in->node->text, prefix) || (version && prefix->address.version != version))
        return fail_value(in, !version       ? "is not an IPv4 or IPv6 prefix"
                              : version == 4 ? "is not an IPv4 address"
                                             : "is not an IPv6 address");
    if (in->key->type == KEY_SUBNET)
        return strchr(in->node->text, '/') ? 0 : fail_value(in, "needs its subnet's /LENGTH");

    struct prefix network = prefix_network(prefix);
    if (in->key->type != KEY_ADDRESS && prefix_compare(&network, prefix) != 0)
        return fail_node(in->err, in->node, "prefix %s has host bits set; did you mean %s?",
                         in->node->text, prefix_text(&network).text);
    return 0;
}

static int read_address(const struct reading *in, struct address *address)
{
    struct prefix prefix;

    if (read_prefix(in, &prefix))
        return -1;
    if (prefix.length != address_bits(&prefix.address))
        return fail_value(in, "must be one address, without a length");
    *address = prefix.address;
    return 0;
}

static int read_item(const struct reading *in, void *value)
{
    struct prefix prefix;
    uint32_t number;

    if (in->node->kind != NODE_TEXT)
        return fail_node(in->err, in->node, "%s is a list of single values", in->key->name);
    if (in->key->type == KEY_PREFIXES) {
        if (read_prefix(in, &prefix))
            return -1;
        if (in->key->flags & KEY_HOSTS && prefix.length != address_bits(&prefix.address))
            return fail_value(in, "must be one address, without a length");
        vec_push((prefix_vec *)value, prefix);
    } else if (in->key->type == KEY_LABELS) {
        if (read_unsigned(in, &number))
            return -1;
        vec_push((u32_vec *)value, number);
    } else {
        if (read_choice(in, &number))
            return -1;
        *(unsigned *)value |= 1U << number;
    }
    return 0;
}

/* One value stands for a list of one. */
static int read_items(const struct reading *in, void *value)
{
    if (in->node->kind != NODE_LIST)
        return read_item(in, value);
    node_each (item, in->node) {
        if (read_item(&(struct reading){in->key, item, in->err}, value))
            return -1;
    }
    return 0;
}

uint32_t read_router(const struct topology *topology, const struct node *node, struct error *err)
{
    uint32_t router = topology_find_router(topology, node->text, err);

    if (router == NONE)
        fail_node(err, node, "%s", node->kind >= NODE_LIST ? "expected a router" : err->message);
    return router;
}

static int read_scalar(const struct topology *topology, const struct reading *in, void *value)
{
    const struct key *key = in->key;

    switch (key->type) {
    case KEY_BOOL:
        return read_bool(in, value);
    case KEY_CHOICE:
        return read_choice(in, value);
    case KEY_UNSIGNED:
    case KEY_TIMER:
    case KEY_SHARE:
        return key->size == sizeof(uint16_t) ? read_short(in, value) : read_unsigned(in, value);
    case KEY_DEGREES:
        return read_quantity(in, QUANTITY_NUMBER, -(double)key->max, key->max, value);
    case KEY_DELAY:
        return read_quantity(in, QUANTITY_TIME, 0, 3600e6, value);
    case KEY_RATE:
        return read_quantity(in, QUANTITY_RATE, 0, 1e18, value);
    case KEY_MAC:
        return read_mac(in, value);
    case KEY_ADDRESS:
        return read_address(in, value);
    case KEY_SUBNET:
    case KEY_PREFIX:
        return read_prefix(in, value);
    case KEY_ROUTER:
        *(uint32_t *)value = read_router(topology, in->node, in->err);
        return *(uint32_t *)value == NONE ? -1 : 0;
    default:
        return read_name(in, value);
    }
}

int read_value(const struct topology *topology, const struct key *key, const struct node *node,
               void *value, struct error *err)
{
    struct reading in = {key, node, err};

    switch (key->type) {
    case KEY_RANGE:
        return read_range(&in, value);
    case KEY_FLAGS:
    case KEY_LABELS:
    case KEY_PREFIXES:
        return read_items(&in, value);
    default:
        if (node->kind != NODE_TEXT)
            return fail_node(err, node, "%s takes a single value here", key->name);
        return read_scalar(topology, &in, value);
    }
}
