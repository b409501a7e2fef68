/* Routers, node SIDs and prefixes of an FRR database. */
#include "topology/formats/frr.h"

#include <string.h>

#include "topology/syntax/quantity.h"

/* Of a prefix SID: RFC 8667 section 2.1.1 and RFC 8665 section 5. */
enum {
    ISIS_NO_PHP = 0x20,
    OSPF_NO_PHP = 0x40,
    EXPLICIT_NULL = 0x10,
    IS_LABEL = 0x08,
};

static void add_range(struct import *import, struct node *router, const char *key,
                      const char *lower, const char *size)
{
    double first, count;

    if (!lower || !size || quantity_parse(lower, QUANTITY_NUMBER, &first) ||
        quantity_parse(size, QUANTITY_NUMBER, &count))
        import_pair(import, router, key, lower, size); /* for the builder to refuse */
    else if (count != 0)
        node_add(router, key,
                 node_of_pair(import->document, node_of_number(import->document, first),
                              node_of_number(import->document, first + count - 1)));
}

static void add_address(struct frr *frr, struct node *router, const char *key, const char *text)
{
    struct prefix host;

    if (text && prefix_parse(text, &host))
        dict_add(&frr->wiring, &host, sizeof host, NULL);
    import_text(frr->import, router, key, text);
}

static int read_vertex(struct frr *frr, const struct node *vertex)
{
    struct import *import = frr->import;
    const struct node *sr = node_get(vertex, "segment-routing");
    const char *id = node_text(vertex, "vertex-id"), *router_id = node_text(vertex, "router-id");

    if (!id)
        return fail_node(import->err, vertex, "a vertex needs a vertex-id");
    import->document->line = vertex->line;
    struct node *router = import_router(import, id, node_text(vertex, "name") ?: router_id);
    if (!router)
        return -1;
    add_address(frr, router, "ipv4", router_id);
    add_address(frr, router, "ipv6", node_text(vertex, "router-id-v6"));
    add_range(import, router, "srgb", node_text(sr, "srgb-lower"), node_text(sr, "srgb-size"));
    add_range(import, router, "srlb", node_text(sr, "srlb-lower"), node_text(sr, "srlb-size"));
    if (frr_is_set(sr, "msd"))
        import_text(import, router, "msd", node_text(sr, "msd"));
    return 0;
}

static struct node *owner_of(const struct frr *frr, const struct node *subnet)
{
    const char *id = node_text(subnet, "vertex-id") ?: "";
    uint32_t number = dict_find(&frr->import->ids, id, strlen(id));

    return number == NONE ? NULL : frr->import->routers.at[number];
}

/* A router's index is the SID of its router id, or else of another IPv4 host, or of an IPv6 one.
 * Anything else ranks 0. */
static unsigned sid_rank(const struct node *router, const struct node *sid,
                         const struct prefix *net)
{
    if (!frr_is_set(sid, "pref-sid") || frr_is_set(sid, "algo") || frr_flags(sid) & IS_LABEL ||
        net->length != address_bits(&net->address))
        return 0;
    if (!strcmp(node_text(router, "ipv4") ?: "", address_text(&net->address).text))
        return 3;
    return net->address.version == 4 ? 2 : 1;
}

static void take_node_sid(struct frr *frr, struct node *router, const struct node *sid)
{
    unsigned long flags = frr_flags(sid);

    import_text(frr->import, router, "index", node_text(sid, "pref-sid"));
    if (flags & (frr->ospf ? OSPF_NO_PHP : ISIS_NO_PHP))
        import_text(frr->import, router, "php", flags & EXPLICIT_NULL ? "explicit-null" : "no-php");
}

typedef void subnet_visitor(struct frr *frr, struct node *router, const struct node *subnet,
                            const struct prefix *network, unsigned pass);

static int each_subnet(struct frr *frr, subnet_visitor *visit, unsigned pass)
{
    node_each (subnet, node_get(frr->ted, "subnets")) {
        struct node *router = owner_of(frr, subnet);
        struct prefix prefix;

        if (!router || !prefix_parse(node_text(subnet, "subnet-id") ?: "", &prefix))
            return fail_node(frr->import->err, subnet,
                             "a subnet needs a prefix as its subnet-id, and a known vertex-id");
        prefix = prefix_network(&prefix);
        frr->import->document->line = subnet->line;
        visit(frr, router, subnet, &prefix, pass);
    }
    return 0;
}

static void read_sid(struct frr *frr, struct node *router, const struct node *subnet,
                     const struct prefix *network, unsigned rank)
{
    const struct node *sid = node_get(subnet, "segment-routing");

    dict_add(&frr->subnets, network, sizeof *network, NULL);
    if (!sid || sid_rank(router, sid, network) != rank)
        return;
    if (rank && !node_get(router, "index"))
        take_node_sid(frr, router, sid);
    else
        document_note(frr->import->document,
                      "the SID of %s at \"%s\" was left out: a router has one index, from 1 up",
                      prefix_text(network).text, router->key);
}

static void read_prefix(struct frr *frr, struct node *router, const struct node *subnet,
                        const struct prefix *network, unsigned pass)
{
    const struct address *address = &network->address;
    bool ifindex = address->version == 4 && !address->bytes[0] && network->length == 32;
    unsigned host_bits = address_bits(address) - network->length;

    (void)subnet, (void)pass;
    if (ifindex || dict_find(&frr->wiring, network, sizeof *network) != NONE)
        return;
    import_text(frr->import, import_list(frr->import, router, "prefixes"), NULL,
                prefix_text(network).text);
    if (host_bits == 1 || host_bits == 2)
        dict_add(&frr->unlinked, network, sizeof *network, NULL);
}

static void warn_of_unlinked(struct frr *frr)
{
    struct prefix first;

    if (!dict_count(&frr->unlinked))
        return;
    memcpy(&first, dict_key(&frr->unlinked, 0, NULL), sizeof first);
    document_warn_incomplete(frr->import->document,
                             "%u point-to-point subnet%s no edge (the first is %s): a link without "
                             "link-params is missing "
                             "from the TE database; the output of %s has every link",
                             dict_count(&frr->unlinked),
                             dict_count(&frr->unlinked) == 1 ? " has" : "s have",
                             prefix_text(&first).text, FRR_BETTER_DUMP(frr));
}

static int read_links(struct frr *frr)
{
    struct import *import = frr->import;

    frr_index_addresses(frr);
    if (frr_read_edges(frr))
        return -1;
    if (!import->links.count && !import->lans.count)
        return fail_node(import->err, frr->ted,
                         "this TE database has no links: FRR lists only interfaces that have "
                         "link-params; give the output of %s instead",
                         FRR_BETTER_DUMP(frr));
    frr_place_locators(frr);
    if (each_subnet(frr, read_prefix, 0))
        return -1;
    warn_of_unlinked(frr);
    return 0;
}

static int read_database(struct frr *frr)
{
    unsigned assumed = 0;

    node_each (vertex, node_get(frr->ted, "vertices")) {
        if (read_vertex(frr, vertex))
            return -1;
    }
    for (unsigned rank = 4; rank--;) {
        if (each_subnet(frr, read_sid, rank))
            return -1;
    }
    vec_each (router, &frr->import->routers)
        assumed += !node_get(*router, "index");
    if (assumed)
        document_note(frr->import->document, "%u of %u routers have no node SID and got a default",
                      assumed, frr->import->routers.count);
    return read_links(frr);
}

static bool recognises(const struct import *import)
{
    return node_get(import->tree, "ted");
}

static int read_frr(struct import *import)
{
    const struct node *ted = node_get(import->tree, "ted");
    struct frr frr = {import, ted, .ospf = text_same_key(node_text(ted, "name") ?: "", "OSPF")};
    int result = read_database(&frr);

    dict_free(&frr.subnets);
    dict_free(&frr.wiring);
    dict_free(&frr.unlinked);
    dict_free(&frr.addresses);
    vec_free(&frr.owners);
    return result;
}

const struct format frr_format = {"FRR TE database", recognises, read_frr};
