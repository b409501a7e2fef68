/* Links of an FRR database. Each direction is an edge, and IS-IS lists IPv4 and IPv6 apart. */
#include <string.h>

#include "topology/formats/frr.h"
#include "topology/keys.h"

/* Of an adjacency SID: RFC 8667 section 2.2.1 and RFC 8665 section 6.1. */
enum {
    ISIS_BACKUP = 0x40,
    OSPF_BACKUP = 0x80,
};

static const char *local_address(const struct node *attributes)
{
    return node_text(attributes, "local-address") ?: node_text(attributes, "local-address-v6");
}

static const char *remote_address(const struct node *attributes)
{
    return node_text(attributes, "remote-address") ?: node_text(attributes, "remote-address-v6");
}

static void add_values(struct frr *frr, struct node *arc, const struct node *edge)
{
    struct import *import = frr->import;
    const struct node *attributes = node_get(edge, "edge-attributes");
    const char *bytes = node_text(attributes, "max-link-bandwidth");

    if (frr_is_set(edge, "metric"))
        import_text(import, arc, "metric", node_text(edge, "metric"));
    import_quantity(import, arc, "delay", node_text(attributes, "delay"), "us");
    /* It travels as a 32-bit float, which holds six digits. */
    if (bytes)
        import_text(import, arc, "capacity",
                    pool_printf(&import->document->pool, "%.6g", 8 * strtod(bytes, NULL)));
    import_text(import, arc, "ipv4", node_text(attributes, "local-address"));
    import_text(import, arc, "ipv6", node_text(attributes, "local-address-v6"));
    node_each (sid, node_get(edge, "segment-routing")) {
        if (!(frr_flags(sid) & (frr->ospf ? OSPF_BACKUP : ISIS_BACKUP)))
            import_text(import, arc, "labels", node_text(sid, "adj-sid"));
    }
    node_each (group, node_get(attributes, "srlgs"))
        import_text(import, import_list(import, arc, "srlgs"), NULL, node_text(group, "srlg"));
}

static int read_edge(struct frr *frr, const struct node *edge)
{
    struct import *import = frr->import;
    const struct node *attributes = node_get(edge, "edge-attributes");
    const char *from = node_text(edge, "local-vertex-id"),
               *to = node_text(edge, "remote-vertex-id");

    import->document->line = edge->line;
    if (!from || !to) {
        document_note(import->document,
                      "edge %s on line %d was left out: the database lacks its other end",
                      node_text(edge, "edge-id") ?: "?", edge->line);
        return 0;
    }
    struct node *arc = import_arc(import, from, to);
    if (!arc)
        return -1;
    vec_last(&import->arcs)->tag = local_address(attributes);
    vec_last(&import->arcs)->back_tag = remote_address(attributes);
    add_values(frr, arc, edge);
    return 0;
}

static int read_family(struct frr *frr, bool ipv6)
{
    node_each (edge, node_get(frr->ted, "edges")) {
        const char *address = local_address(node_get(edge, "edge-attributes")) ?: "";

        if ((strchr(address, ':') != NULL) == ipv6 && read_edge(frr, edge))
            return -1;
    }
    import_pair_arcs(frr->import);
    return 0;
}

/* Edges give bare addresses. Their length is that of an advertised subnet that holds both, or else
 * the longest that does. */
static void add_lengths(struct frr *frr, struct node *link, const char *key)
{
    struct node *pair = node_get(link, key);
    struct prefix ends[2];

    if (!pair || !prefix_parse(pair->first->text, &ends[0]) ||
        !prefix_parse(pair->last->text, &ends[1]))
        return;
    for (unsigned side = 0; side < 2; side++)
        dict_add(&frr->wiring, &ends[side], sizeof ends[side], NULL);
    while (ends[0].length && !prefix_contains(&ends[0], &ends[1].address))
        ends[0].length--;
    /* A shorter subnet would be a summary or a default route. */
    for (struct prefix wider = ends[0]; wider.length >= address_bits(&wider.address) / 2;
         wider.length--) {
        struct prefix network = prefix_network(&wider);

        if (dict_find(&frr->subnets, &network, sizeof network) != NONE) {
            dict_add(&frr->wiring, &network, sizeof network, NULL);
            ends[0] = wider;
            break;
        }
    }
    ends[1].length = ends[0].length;
    pair->first->text = pool_strdup(&frr->import->document->pool, prefix_text(&ends[0]).text);
    pair->last->text = pool_strdup(&frr->import->document->pool, prefix_text(&ends[1]).text);
}

static unsigned first_side(const struct node *link)
{
    const struct node *ends = node_get(link, "ends");

    return strcmp(ends->first->text, ends->last->text) > 0;
}

/* The link's values for the first COUNT of these keys, whichever way round it is written. */
static uint32_t number_by_values(struct dict *signatures, const struct node *link, unsigned count)
{
    static const char *const keys[] = {"ends", "metric", "delay", "capacity"};
    char_vec text = {0};

    for (unsigned i = 0; i < 2 * count; i++) {
        const struct node *value = link_side_node(link, keys[i / 2], first_side(link) ^ i % 2);

        text_append(&text, value ? value->text : "", value ? strlen(value->text) + 1 : 1);
    }
    uint32_t number = dict_add(signatures, text.at, text.count, NULL);
    vec_free(&text);
    return number;
}

/* Gives IPv4 links the addresses of the IPv6 links that agree with them in KEYS values, and puts
 * NULL in the place of those. */
static void join_families(struct import *import, uint32_t ipv4_count, unsigned keys, bool *joined)
{
    struct node **links = import->links.at;
    /* For each signature a chain of the IPv4 links that have it. Positions are stored + 1. */
    uint32_t *first = xcalloc(import->links.count, sizeof *first);
    uint32_t *next = xcalloc(ipv4_count, sizeof *next);
    struct dict signatures = {0};

    for (uint32_t i = ipv4_count; i--;) {
        uint32_t *head = &first[number_by_values(&signatures, links[i], keys)];

        next[i] = *head;
        *head = joined[i] ? *head : i + 1;
    }
    for (uint32_t i = ipv4_count; i < import->links.count; i++) {
        uint32_t *head = links[i] ? &first[number_by_values(&signatures, links[i], keys)] : NULL;

        if (!head || !*head)
            continue;
        struct node *twin = links[*head - 1], *pair = node_get(links[i], "ipv6");
        bool flipped = first_side(twin) != first_side(links[i]);

        if (pair)
            import_pair(import, twin, "ipv6", (flipped ? pair->last : pair->first)->text,
                        (flipped ? pair->first : pair->last)->text);
        joined[*head - 1] = true;
        *head = next[*head - 1];
        links[i] = NULL;
    }
    dict_free(&signatures);
    free(first);
    free(next);
}

static void join_twins(struct import *import, uint32_t ipv4_count)
{
    bool *joined = xcalloc(ipv4_count, sizeof *joined);
    uint32_t listed = import->links.count, kept = 0;

    vec_each (link, &import->links) {
        if (link < import->links.at + ipv4_count)
            joined[link - import->links.at] = node_get(*link, "ipv6");
    }
    for (unsigned keys = 4; keys >= 2; keys--)
        join_families(import, ipv4_count, keys, joined);
    vec_each (link, &import->links) {
        if (*link)
            import->links.at[kept++] = *link;
    }
    import->links.count = kept;
    if (kept < listed)
        document_note(import->document,
                      "%u of %u links are listed for both IPv4 and IPv6, and count once",
                      listed - kept, kept);
    free(joined);
}

int frr_read_edges(struct frr *frr)
{
    struct import *import = frr->import;

    if (read_family(frr, false))
        return -1;
    uint32_t ipv4_count = import->links.count;
    if (read_family(frr, true))
        return -1;
    vec_each (link, &import->links) {
        add_lengths(frr, *link, "ipv4");
        add_lengths(frr, *link, "ipv6");
    }
    join_twins(import, ipv4_count);
    return 0;
}
