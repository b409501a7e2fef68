#include <assert.h>
#include <string.h>
#include <sys/param.h>

#include "gateway.h"
#include "tables/records.h"
#include "util/random.h"

static void made_up_mac(const struct router *router, unsigned port, uint8_t mac[6])
{
    const uint8_t bytes[6] = {0x02, 0x53, router->index >> 8, router->index, port >> 8, port};

    memcpy(mac, bytes, sizeof bytes);
}

static struct fib_port describe_port(const struct topology *topology, const struct router *router,
                                     unsigned number)
{
    struct fib_port port = {.role = FIB_PORT_HOST, .up = 1, .mtu = UINT16_MAX, .slot = number};
    uint32_t arc = arc_of_port(router, number);

    made_up_mac(router, number, port.mac);
    made_up_mac(router, number | 0x8000, port.peer_mac);
    if (arc != NONE) {
        const struct link *link = &topology->links.at[arc_link(arc)];

        port.role = FIB_PORT_CORE;
        port.link = arc_remote_link(topology, arc)->id;
        port.attachment = link->kind == LINK_PAIR ? arc_local_link(topology, arc)->id : 0;
        port.vlan = arc_local_link(topology, arc)->vlan;
        port.up = !link->down;
        port.mtu = link->mtu ?: port.mtu;
        made_up_mac(&topology->routers.at[arc_far(topology, arc)->router],
                    port_of_arc(topology, arc_reverse(arc)), port.peer_mac);
    } else if (number != FIB_HOST_PORT) {
        port.role = FIB_PORT_EDGE;
        port.vlan = router->edges.at[number - port_of_edge(router, 0)].vlan;
    }
    return port;
}

static void link_twins(arena_t *arena, const struct topology *topology, const struct router *router)
{
    const u32_vec *arcs = &router->arcs;
    uint16_t next[FIB_MAX_PORTS] = {0};
    bool has_twins = false;

    for (uint32_t i = 0; i < arcs->count; i++) {
        uint32_t twin = i;

        do
            twin = (twin + 1) % arcs->count;
        while (arc_far(topology, arcs->at[twin])->router != arc_far(topology, arcs->at[i])->router);
        next[1 + i] = 1 + twin;
        has_twins |= twin != i;
    }
    if (!has_twins)
        return;
    fib_ref ring = arena_add(arena, port_count(router) * sizeof *next);

    memcpy(arena_at(arena, ring), next, port_count(router) * sizeof *next);
    arena_fib(arena)->twins = ring;
}

struct tables *tables_new(const struct topology *topology, uint32_t position, unsigned flags)
{
    const struct router *router = &topology->routers.at[position];
    struct tables *tables = xcalloc(1, sizeof *tables);
    unsigned ports = port_count(router);

    assert(ports <= FIB_MAX_PORTS);
    tables->repairs = repair_store_new();
    arena_add(&tables->arena, sizeof(struct fib) + ports * sizeof(struct fib_port));
    fib_ref labels =
        flags & FIB_SRV6
            ? 0
            : arena_add(&tables->arena, (LABEL_LIMIT >> FIB_LABEL_PAGE_BITS) * sizeof(fib_ref));
    struct fib *fib = arena_fib(&tables->arena);

    *fib = (struct fib){
        .layout = FIB_LAYOUT_VERSION,
        .flags = flags,
        .index = router->index,
        .port_count = ports,
        .labels = labels,
        /* To a router that has no routes for them, markers are labels like any other. */
        .failure_labels = router_pops_markers(router) ? topology->failure_labels : LABEL_LIMIT,
        .srgb = {router->srgb.first, router->srgb.count},
        .srlb = {router->srlb.first, router->srlb.count},
        .sid_block_length = topology->srv6.block.length,
    };
    uint64_t seed = router->index;
    for (unsigned draw = 0; draw < FIB_DRAWS; draw++)
        fib->draws[draw] = random_next(&seed) | 1;
    fib->sid_block = record_pattern(&topology->srv6.block);
    memcpy(&fib->repair_source, topology->srv6.repair_source.address.bytes, 4);
    memcpy(fib->source, router->ipv6.bytes, sizeof fib->source);
    for (unsigned port = 0; port < ports; port++) {
        fib->ports[port] = describe_port(topology, router, port);
        if (fib->ports[port].vlan)
            fib->flags |= FIB_VLANS;
    }
    link_twins(&tables->arena, topology, router);
    return tables;
}

void tables_free(struct tables *tables)
{
    if (!tables)
        return;
    vec_free(&tables->arena);
    vec_free(&tables->bindings);
    vec_free(&tables->gateways);
    repair_store_release(tables->repairs);
    free(tables);
}

static fib_ref add_list(arena_t *arena, const struct wire_list *list)
{
    size_t size = record_list_size(arena_fib(arena), list->length);

    assert(size <= record_list_size(arena_fib(arena), arena_fib(arena)->flags & FIB_SRV6
                                                          ? FIB_MAX_SIDS
                                                          : FIB_MAX_LABELS));
    fib_ref ref = arena_add(arena, size);
    memcpy(arena_at(arena, ref), list->sids, size);
    return ref;
}

static fib_ref add_head(arena_t *arena, struct fib_route route, size_t entry_size)
{
    fib_ref ref = arena_add(arena, sizeof route + route.count * entry_size);

    memcpy(arena_at(arena, ref), &route, sizeof route);
    return ref;
}

static void set_entry(arena_t *arena, fib_ref route, unsigned number, const void *entry,
                      size_t size)
{
    memcpy(arena_at(arena, route + sizeof(struct fib_route) + number * size), entry, size);
}

fib_ref tables_add_route(struct tables *tables, struct fib_route route, const struct hop *hops)
{
    assert(route.count <= FIB_MAX_HOPS);
    route.primary = 0;
    while (route.primary < route.count && hops[route.primary].priority == hops[0].priority)
        route.primary++;

    fib_ref ref = add_head(&tables->arena, route, sizeof(struct fib_hop));
    for (unsigned i = 0; i < route.count; i++) {
        struct fib_hop hop = {hops[i].port, hops[i].push.length, hops[i].priority,
                              add_list(&tables->arena, &hops[i].push)};

        set_entry(&tables->arena, ref, i, &hop, sizeof hop);
    }
    return ref;
}

fib_ref tables_add_steering(struct tables *tables, const struct steer *lists, unsigned count)
{
    uint64_t total = 0, so_far = 0;
    uint32_t end = 0;

    assert(count >= 1 && count <= FIB_MAX_HOPS);
    for (unsigned i = 0; i < count; i++)
        total += lists[i].weight;

    struct fib_route route = {.action = FIB_STEER, .count = count};
    fib_ref ref = add_head(&tables->arena, route, sizeof(struct fib_steer));
    for (unsigned i = 0; i < count; i++) {
        so_far += lists[i].weight;
        /* Every list keeps at least one of the 65536 hash values. */
        uint32_t share = total ? (so_far * 65536 + total / 2) / total : (i + 1) * 65536 / count;
        uint32_t latest = 65536 - (count - 1 - i);
        end = share <= end ? end + 1 : share > latest ? latest : share;

        struct fib_steer steer = {.threshold = end - 1,
                                  .length = lists[i].push.length,
                                  .list = add_list(&tables->arena, &lists[i].push),
                                  .first = lists[i].first};
        set_entry(&tables->arena, ref, i, &steer, sizeof steer);
    }
    return ref;
}

fib_ref tables_add_by_port(struct tables *tables, const fib_ref *routes)
{
    struct fib_route route = {.action = FIB_BY_PORT,
                              .count = arena_fib(&tables->arena)->port_count};
    fib_ref ref = add_head(&tables->arena, route, sizeof *routes);

    set_entry(&tables->arena, ref, 0, routes, route.count * sizeof *routes);
    return ref;
}

void tables_bind_label(struct tables *tables, uint32_t label, fib_ref route)
{
    arena_t *arena = &tables->arena;
    fib_ref entry = arena_fib(arena)->labels + (label >> FIB_LABEL_PAGE_BITS) * sizeof(fib_ref);

    assert(arena_fib(arena)->labels && label < LABEL_LIMIT);
    fib_ref page = *(fib_ref *)arena_at(arena, entry)
                       ?: arena_add(arena, FIB_LABEL_PAGE_SIZE * sizeof(fib_ref));
    *(fib_ref *)arena_at(arena, entry) = page;
    ((fib_ref *)arena_at(arena, page))[label % FIB_LABEL_PAGE_SIZE] = route;
}

void tables_bind_prefix(struct tables *tables, const struct prefix *prefix, fib_ref route)
{
    tables_bind_remote_prefix(tables, prefix, route, (struct nearest_exit){0});
}

void tables_bind_remote_prefix(struct tables *tables, const struct prefix *prefix, fib_ref route,
                               struct nearest_exit exit)
{
    if (route == ROUTE_LEFT_OUT)
        return;
    vec_push(&tables->bindings,
             (struct binding){prefix_network(prefix), exit.index, route, tables->bindings.count,
                              MIN(exit.cost, ROUTE_MAX_COST)});
}

void tables_bind_gateway(struct tables *tables, uint16_t index, fib_ref ipv4, fib_ref ipv6)
{
    if (ipv6 != ROUTE_LEFT_OUT)
        vec_push(&tables->gateways, (struct gateway_binding){index, {ipv4, ipv6}});
}

size_t tables_size(const struct tables *tables)
{
    /* A prefix has a few trie nodes, and the repairs' hash table is about a quarter full. */
    return arena_size(&tables->arena) +
           tables->bindings.count * (sizeof(struct fib_prefix) + 3 * sizeof(struct fib_node)) +
           arena_size(&tables->repairs->records) + tables->repairs->count * (4 * sizeof(fib_ref));
}
