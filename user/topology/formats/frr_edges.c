/* Links of an FRR database. Each direction is an edge, and IS-IS lists IPv4 and IPv6 apart. */
#include <string.h>

#include "topology/formats/frr.h"
#include "topology/keys.h"

/* Of an adjacency SID: RFC 8667 section 2.2.1 and RFC 8665 section 6.1. */
enum {
    ISIS_BACKUP = 0x40,
    OSPF_BACKUP = 0x80,
};

struct edge_reader {
    struct frr *frr;
    bool *on_lan; /* by position */
    unsigned dropped, unmeasured;
    const struct node *first_dropped;
};

/* An unnumbered interface shows its router's id, or its ifindex in 0.0.0.0/8. */
static const char *if_numbered(const struct frr *frr, const char *address)
{
    const struct frr_owner *owner = frr_owner_of(frr, address);

    return address && strncmp(address, "0.", 2) != 0 && !(owner && owner->router_id) ? address
                                                                                     : NULL;
}

static void add_values(struct frr *frr, struct node *arc, const struct node *edge)
{
    struct import *import = frr->import;
    const struct node *attributes = node_get(edge, "edge-attributes");

    frr_add_values(frr, arc, edge);
    import_text(import, arc, "ipv4", if_numbered(frr, node_text(attributes, "local-address")));
    import_text(import, arc, "ipv6", node_text(attributes, "local-address-v6"));
    node_each (sid, node_get(edge, "segment-routing")) {
        if (!(frr_flags(sid) & (frr->ospf ? OSPF_BACKUP : ISIS_BACKUP)))
            import_text(import, arc, "labels", node_text(sid, "adj-sid"));
    }
    import_text(import, arc, "sids",
                node_text(node_first(node_get(edge, "segment-routing-ipv6")), "adj-sid"));
}

static struct node *add_arc(struct import *import, const char *from, const char *to,
                            const char *local, const char *remote)
{
    struct node *arc = import_arc(import, from, to);

    if (arc) {
        vec_last(&import->arcs)->tag = local;
        vec_last(&import->arcs)->back_tag = remote;
    }
    return arc;
}

/* Where the far end has no edge, its subnet still gives its address and metric. */
static int add_reverse(struct frr *frr, const struct node *edge, const struct frr_owner *far)
{
    const char *address = frr_remote_address(edge);
    struct node *arc = add_arc(frr->import, far->vertex, node_text(edge, "local-vertex-id"),
                               address, frr_local_address(edge));

    if (!arc)
        return -1;
    import_text(frr->import, arc, strchr(address, ':') ? "ipv6" : "ipv4", address);
    import_text(frr->import, arc, "metric",
                frr_is_set(far->subnet, "metric") ? node_text(far->subnet, "metric")
                : frr_is_set(edge, "metric")      ? node_text(edge, "metric")
                                                  : NULL);
    return 0;
}

static void drop_edge(struct edge_reader *reader, const struct node *edge)
{
    struct prefix host;

    document_note(reader->frr->import->document,
                  "edge %s on line %d was left out: the database lacks its other end",
                  node_text(edge, "edge-id") ?: "?", edge->line);
    if (prefix_parse(frr_local_address(edge) ?: "", &host))
        dict_add(&reader->frr->wiring, &host, sizeof host, NULL);
    if (!reader->dropped++)
        reader->first_dropped = edge;
}

static int read_edge(struct edge_reader *reader, const struct node *edge)
{
    struct frr *frr = reader->frr;
    const struct frr_owner *far = frr_owner_of(frr, frr_remote_address(edge));
    const char *from = node_text(edge, "local-vertex-id");
    const char *to = far ? far->vertex : node_text(edge, "remote-vertex-id");

    frr->import->document->line = edge->line;
    if (!from || !to) {
        drop_edge(reader, edge);
        return 0;
    }
    struct node *arc =
        add_arc(frr->import, from, to, frr_local_address(edge), frr_remote_address(edge));
    if (!arc)
        return -1;
    add_values(frr, arc, edge);
    reader->unmeasured += !frr_is_set(edge, "metric");
    return far && !far->has_edge && !far->router_id ? add_reverse(frr, edge, far) : 0;
}

static int read_family(struct edge_reader *reader, bool ipv6)
{
    const bool *on_lan = reader->on_lan;

    node_each (edge, node_get(reader->frr->ted, "edges")) {
        if (!*on_lan++ && (strchr(frr_local_address(edge) ?: "", ':') != NULL) == ipv6 &&
            read_edge(reader, edge))
            return -1;
    }
    import_pair_arcs(reader->frr->import);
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
    if (frr_find_subnet(frr, &ends[0])) {
        struct prefix network = prefix_network(&ends[0]);

        dict_add(&frr->wiring, &network, sizeof network, NULL);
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

static void copy_pair(struct import *import, struct node *to, const struct node *from,
                      const char *key)
{
    bool flipped = first_side(to) != first_side(from);
    const struct node *first = link_side_node(from, key, flipped),
                      *second = link_side_node(from, key, !flipped);

    if (!node_get(to, key))
        import_pair(import, to, key, first ? first->text : NULL, second ? second->text : NULL);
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
        struct node *twin = links[*head - 1];

        copy_pair(import, twin, links[i], "ipv6");
        copy_pair(import, twin, links[i], "sids");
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

static void warn(const struct edge_reader *reader)
{
    struct document *document = reader->frr->import->document;

    if (reader->dropped)
        document_warn_incomplete(document,
                                 "left out %u edge%s without a far end (the first on line %d); the "
                                 "output of %s has every link",
                                 reader->dropped, reader->dropped == 1 ? "" : "s",
                                 reader->first_dropped->line, FRR_BETTER_DUMP(reader->frr));
    if (reader->unmeasured)
        document_warn(document, "metric 1 is assumed for %u edge%s that the database gives none",
                      reader->unmeasured, reader->unmeasured == 1 ? "" : "s");
}

int frr_read_edges(struct frr *frr)
{
    struct import *import = frr->import;
    const struct node *edges = node_get(frr->ted, "edges");
    struct edge_reader reader = {frr, .on_lan = xcalloc(edges ? edges->count : 0, sizeof(bool))};

    frr_read_lans(frr, reader.on_lan);
    int result = read_family(&reader, false);
    uint32_t ipv4_count = import->links.count;

    result = result ?: read_family(&reader, true);
    free(reader.on_lan);
    if (result)
        return -1;
    vec_each (link, &import->links) {
        add_lengths(frr, *link, "ipv4");
        add_lengths(frr, *link, "ipv6");
    }
    join_twins(import, ipv4_count);
    warn(&reader);
    return 0;
}
