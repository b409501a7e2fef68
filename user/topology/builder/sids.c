/* SRv6 locators and SIDs. A default SID is its router's locator followed by a 16-bit function. */
#include <string.h>

#include "topology/builder/builder.h"
#include "wire.h"

enum {
    FUNCTION_END = 0,
    FUNCTION_DT46 = WIRE_FIRST_LOCAL_CSID,
    FUNCTION_DT4,
    FUNCTION_DT6,
    FUNCTION_FIRST_HASHED = WIRE_FIRST_LOCAL_CSID + 0x10,
    FUNCTION_LIMIT = 0x10000,
};

/* A SID that a router needs. */
struct wanted_sid {
    struct address *sid;
    bool hashed;
    uint32_t function; /* the one to try first; if hashed, any number */
    const struct node *place;
};
typedef VEC(struct wanted_sid) wanted_vec;

/* The prefix's address with 16 more bits after it. */
static struct address extended(const struct prefix *prefix, uint16_t bits)
{
    struct address address = prefix->address;

    for (unsigned i = 0, at = prefix->length; i < 16; i++, at++)
        address.bytes[at / 8] |= (bits >> (15 - i) & 1) << (7 - at % 8);
    return address;
}

static bool overlap(const struct prefix *a, const struct prefix *b)
{
    return prefix_contains(a, &b->address) || prefix_contains(b, &a->address);
}

static int check_domain(const struct topology *topology, struct error *err)
{
    const struct srv6_domain *srv6 = &topology->srv6;
    const struct node *place = node_place(topology->source, "srv6");

    if (srv6->compressed ? srv6->block.length != 32 : srv6->block.length > 96)
        return fail_node(err, node_place(place, "block"), "the SID block must be %s",
                         srv6->compressed ? "a /32 for compressed SIDs" : "a /96 or shorter");
    if (srv6->repair_source.length != 32 || overlap(&srv6->block, &srv6->repair_source))
        return fail_node(err, node_place(place, "repair_source"),
                         "repair_source %s must be a /32 outside the SID block %s",
                         prefix_text(&srv6->repair_source).text, prefix_text(&srv6->block).text);
    return 0;
}

static int place_locator(const struct srv6_domain *srv6, struct router *router, struct error *err)
{
    const struct node *place = node_place(router->source, "locator");
    struct prefix *locator = &router->locator;

    if (!locator->address.version)
        *locator = (struct prefix){extended(&srv6->block, router->index), srv6->block.length + 16};
    if (locator->length <= srv6->block.length || !prefix_contains(&srv6->block, &locator->address))
        return fail_node(err, place, "locator %s is not inside the SID block %s; set srv6.block",
                         prefix_text(locator).text, prefix_text(&srv6->block).text);
    if (locator->length > 112)
        return fail_node(err, place, "a locator must be a /112 or shorter");

    unsigned id = locator->address.bytes[4] << 8 | locator->address.bytes[5];
    if (srv6->compressed && (locator->length != 48 || !id || id >= WIRE_FIRST_LOCAL_CSID))
        return fail_node(err, place,
                         "with compressed SIDs a locator is BLOCK:ID::/48, with ID from 1 to dfff");
    if (prefix_contains(&srv6->repair_source, &router->ipv6))
        return fail_node(err, node_place(router->source, "ipv6"),
                         "the address of router \"%s\" is inside repair_source %s", router->name,
                         prefix_text(&srv6->repair_source).text);
    return 0;
}

static int compare_locators(const void *a, const void *b)
{
    return prefix_compare(&(*(const struct router *const *)a)->locator,
                          &(*(const struct router *const *)b)->locator);
}

static int check_locators_apart(const struct topology *topology, struct error *err)
{
    VEC(const struct router *) sorted = {0};
    int result = 0;

    vec_each (router, &topology->routers)
        vec_push(&sorted, router);
    vec_sort(&sorted, compare_locators);
    for (uint32_t i = 1; i < sorted.count && !result; i++) {
        const struct router *a = sorted.at[i - 1], *b = sorted.at[i];

        if (overlap(&a->locator, &b->locator))
            result = fail_node(
                err, node_get(b->source, "locator") ?: node_place(a->source, "locator"),
                "locators %s of router \"%s\" and %s of router \"%s\" overlap",
                prefix_text(&a->locator).text, a->name, prefix_text(&b->locator).text, b->name);
    }
    vec_free(&sorted);
    return result;
}

static int want_cross_connect(struct edge *edge, bool v6, wanted_vec *wanted, struct error *err)
{
    const struct address *gateway = v6 ? &edge->gateway6 : &edge->gateway4;
    struct address *sid = v6 ? &edge->dx6_sid : &edge->dx4_sid;
    uint32_t seed = dict_hash_bytes(edge->interface, strlen(edge->interface)) + 2 * edge->vlan + v6;

    if (gateway->version)
        vec_push(wanted, (struct wanted_sid){sid, true, seed, edge->source});
    else if (sid->version)
        return fail_node(err, edge->source, "dx%d_sid needs gateway%d", v6 ? 6 : 4, v6 ? 6 : 4);
    return 0;
}

static int list_wanted(struct topology *topology, struct router *router, wanted_vec *wanted,
                       struct error *err)
{
    const struct node *source = router->source;
    const struct wanted_sid own[] = {
        {&router->end_sid, false, FUNCTION_END, node_place(source, "end_sid")},
        {&router->dt46_sid, false, FUNCTION_DT46, node_place(source, "dt46_sid")},
        {&router->dt4_sid, false, FUNCTION_DT4, node_place(source, "dt4_sid")},
        {&router->dt6_sid, false, FUNCTION_DT6, node_place(source, "dt6_sid")},
    };

    for (size_t i = 0; i < ARRAY_SIZE(own); i++)
        vec_push(wanted, own[i]);
    vec_each (arc, &router->arcs) {
        const struct link *link = arc_local_link(topology, *arc);

        vec_push(wanted, (struct wanted_sid){&build_end(topology, *arc)->sid, true,
                                             arc_remote_link(topology, *arc)->id,
                                             node_place(link->source, "sids")});
    }
    vec_each (edge, &router->edges) {
        if (want_cross_connect(edge, false, wanted, err) ||
            want_cross_connect(edge, true, wanted, err))
            return -1;
    }
    return 0;
}

static int claim_given(const struct router *router, bool compressed, const struct wanted_sid *want,
                       struct dict *taken, struct error *err)
{
    const struct address *sid = want->sid;
    bool added;

    if (!prefix_contains(&router->locator, sid))
        return fail_node(err, want->place, "SID %s is outside locator %s of router \"%s\"",
                         address_text(sid).text, prefix_text(&router->locator).text, router->name);
    if (compressed) {
        unsigned function = sid->bytes[6] << 8 | sid->bytes[7];
        struct address plain = extended(&router->locator, function);

        if (!address_equal(sid, &plain) ||
            (sid == &router->end_sid ? function != 0 : function < WIRE_FIRST_LOCAL_CSID))
            return fail_node(err, want->place,
                             "SID %s cannot be compressed: End is the locator itself, and the "
                             "others add one function from e000 to ffff",
                             address_text(sid).text);
    }
    dict_add(taken, sid, sizeof *sid, &added);
    if (!added)
        return fail_node(err, want->place, "router \"%s\" has SID %s twice", router->name,
                         address_text(sid).text);
    return 0;
}

/* Takes the first free function, counting round from the preferred one to FIRST. */
static int allocate(const struct router *router, uint32_t first, const struct wanted_sid *want,
                    struct dict *taken, struct error *err)
{
    uint32_t function = want->function;

    if (want->hashed)
        function = first + function % (FUNCTION_LIMIT - first);
    for (uint32_t tries = 0; tries < FUNCTION_LIMIT; tries++) {
        bool added;

        *want->sid = extended(&router->locator, function);
        dict_add(taken, want->sid, sizeof *want->sid, &added);
        if (added)
            return 0;
        function = function + 1 < FUNCTION_LIMIT ? function + 1 : first;
    }
    return fail_node(err, router->source, "router \"%s\" has no SID left", router->name);
}

static int assign_sids(struct topology *topology, struct router *router, struct error *err)
{
    bool compressed = topology->srv6.compressed;
    struct dict taken = {0};
    wanted_vec wanted = {0};
    int result = list_wanted(topology, router, &wanted, err);
    bool crowded = wanted.count > FUNCTION_LIMIT - FUNCTION_FIRST_HASHED && !compressed;

    vec_each (want, &wanted) {
        if (want->sid->version)
            result = result ?: claim_given(router, compressed, want, &taken, err);
    }
    vec_each (want, &wanted) {
        if (!want->sid->version && router_takes_default_sids(router))
            result =
                result ?: allocate(router, crowded ? 1 : FUNCTION_FIRST_HASHED, want, &taken, err);
    }
    dict_free(&taken);
    vec_free(&wanted);
    return result;
}

int build_sids(struct topology *topology, struct error *err)
{
    if (check_domain(topology, err))
        return -1;
    vec_each (router, &topology->routers) {
        if (place_locator(&topology->srv6, router, err) || assign_sids(topology, router, err))
            return -1;
    }
    return check_locators_apart(topology, err);
}
