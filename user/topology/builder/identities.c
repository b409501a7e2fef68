/* Link names, router indexes and link ids. Routers hold different versions of a file during a
 * roll-out, so a default depends on nothing but a name, unless two hashes collide. */
#include <string.h>

#include "topology/builder/builder.h"

static int compare_ends(const struct topology *topology, const struct link *x, const struct link *y,
                        unsigned nth)
{
    const struct link_end *a = &x->ends[link_first_side(topology, x) ^ nth];
    const struct link_end *b = &y->ends[link_first_side(topology, y) ^ nth];

    return strcmp(topology->routers.at[a->router].name, topology->routers.at[b->router].name)
               ?: strcmp(a->interface ?: "", b->interface ?: "")
               ?: COMPARE(a->metric, b->metric)
               ?: COMPARE(a->delay_us, b->delay_us)
               ?: COMPARE(a->capacity, b->capacity)
               ?: prefix_compare(&a->ipv4, &b->ipv4) ?: prefix_compare(&a->ipv6, &b->ipv6);
}

static int compare_srlgs(const u32_vec *a, const u32_vec *b)
{
    if (a->count != b->count || !a->count)
        return COMPARE(a->count, b->count);
    return memcmp(a->at, b->at, a->count * sizeof *a->at);
}

struct unnamed {
    const struct topology *topology;
    const char *base;
    struct link *link;
};

/* Parallel links are told apart by what is said of them, and by their order only if nothing is. */
static int compare_unnamed(const void *a, const void *b)
{
    const struct unnamed *x = a, *y = b;
    int order = strcmp(x->base, y->base) ?: COMPARE(x->link->id, y->link->id);

    for (unsigned nth = 0; nth < 2 && !order; nth++)
        order = compare_ends(x->topology, x->link, y->link, nth);
    return order
               ?: COMPARE(x->link->vlan, y->link->vlan)
               ?: compare_srlgs(&x->link->srlgs, &y->link->srlgs)
               ?: COMPARE(x->link->down, y->link->down) ?: COMPARE(x->link, y->link);
}

static void name_links(struct topology *topology)
{
    VEC(struct unnamed) unnamed = {0};
    struct dict taken = {0};
    unsigned suffix = 0;

    vec_each (link, &topology->links) {
        unsigned first = link_first_side(topology, link);

        if (link->name) {
            dict_add(&taken, link->name, strlen(link->name), NULL);
            continue;
        }
        const char *base = pool_printf(&topology->pool, "%s-%s",
                                       topology->routers.at[link->ends[first].router].name,
                                       topology->routers.at[link->ends[!first].router].name);
        vec_push(&unnamed, (struct unnamed){topology, base, link});
    }
    vec_sort(&unnamed, compare_unnamed);
    vec_each (entry, &unnamed) {
        if (entry != unnamed.at && strcmp(entry->base, entry[-1].base) != 0)
            suffix = 0;
        entry->link->name = read_unique_name(&topology->pool, &taken, entry->base, &suffix);
    }
    vec_free(&unnamed);
    dict_free(&taken);
}

static int register_link_names(struct topology *topology, struct error *err)
{
    vec_each (link, &topology->links) {
        bool added;
        uint32_t number = dict_add(&topology->link_names, link->name, strlen(link->name), &added);

        if (!added)
            return fail_node(err, link->source,
                             "link \"%s\" is defined twice; the first is on line %d", link->name,
                             topology->links.at[number].line);
        if (read_check_name(link->source, link->name, err))
            return -1;
    }
    return 0;
}

/* A router that needs an index, or a link an id. */
struct claimant {
    const char *name;
    uint32_t position;
    uint32_t number; /* 0 until it has one */
    const struct node *source;
};
typedef VEC(struct claimant) claimant_vec;

static int compare_claimants(const void *a, const void *b)
{
    return strcmp(((const struct claimant *)a)->name, ((const struct claimant *)b)->name);
}

/* Gives each claimant a number from 1 to LAST, of which there must be enough, and records its
 * position + 1 in OWNERS. Leaves them in order of name. */
static int assign_numbers(claimant_vec *claimants, const char *key, uint32_t last, uint16_t *owners,
                          struct error *err)
{
    vec_each (claimant, claimants) {
        if (!claimant->number)
            continue;
        if (owners[claimant->number])
            return fail_node(err, node_place(claimant->source, key),
                             "\"%s\" and \"%s\" both have %s %u",
                             claimants->at[owners[claimant->number] - 1].name, claimant->name, key,
                             claimant->number);
        owners[claimant->number] = claimant->position + 1;
    }
    vec_sort(claimants, compare_claimants);
    vec_each (claimant, claimants) {
        if (claimant->number)
            continue;
        uint32_t number = dict_hash_bytes(claimant->name, strlen(claimant->name)) % last + 1;
        while (owners[number])
            number = number % last + 1;
        claimant->number = number;
        owners[number] = claimant->position + 1;
    }
    return 0;
}

/* The largest index that every router has a label for, or 0 after an error. */
static uint32_t last_index(const struct topology *topology, struct error *err)
{
    const struct router *tight = topology->routers.at;

    vec_each (router, &topology->routers) {
        if (router_is_ip_only(tight) ||
            (!router_is_ip_only(router) && router->srgb.count < tight->srgb.count))
            tight = router;
    }
    if (tight->srgb.count <= topology->routers.count) {
        fail_node(err, node_get(tight->source, "srgb") ?: node_place(topology->source, "srgb"),
                  "the SRGB of router \"%s\" has %u labels, too few for indexes 1 to %u",
                  tight->name, tight->srgb.count, topology->routers.count);
        return 0;
    }
    vec_each (router, &topology->routers) {
        if (router->index < tight->srgb.count)
            continue;
        fail_node(err, node_place(router->source, "index"),
                  "index %u of router \"%s\" does not fit the SRGB of router \"%s\" (%u-%u)",
                  router->index, router->name, tight->name, tight->srgb.first,
                  tight->srgb.first + tight->srgb.count - 1);
        return 0;
    }
    return tight->srgb.count > TOPOLOGY_MAX_ROUTERS ? TOPOLOGY_MAX_ROUTERS : tight->srgb.count - 1;
}

static int assign_indexes(struct topology *topology, struct error *err)
{
    uint32_t last = last_index(topology, err);
    claimant_vec claimants = {0};

    if (!last)
        return -1;
    vec_each (router, &topology->routers)
        vec_push(&claimants,
                 (struct claimant){router->name, claimants.count, router->index, router->source});
    int result = assign_numbers(&claimants, "index", last, topology->router_of_index, err);
    vec_each (claimant, &claimants)
        topology->routers.at[claimant->position].index = claimant->number;
    vec_free(&claimants);
    return result;
}

static int assign_ids(struct topology *topology, struct error *err)
{
    claimant_vec claimants = {0};

    vec_each (link, &topology->links)
        vec_push(&claimants,
                 (struct claimant){link->name, claimants.count, link->id, link->source});
    int result = assign_numbers(&claimants, "id", TOPOLOGY_MAX_LINKS, topology->link_of_id, err);
    vec_each (claimant, &claimants)
        topology->links.at[claimant->position].id = claimant->number;
    vec_free(&claimants);
    return result;
}

static void connect_routers(struct topology *topology, uint32_t position)
{
    const struct link *link = &topology->links.at[position];

    if (link->kind == LINK_ATTACHMENT) {
        vec_push(&topology->routers.at[link->ends[0].router].attachments, position);
        return;
    }
    for (unsigned side = 0; side < 2; side++)
        vec_push(&topology->routers.at[link->ends[side].router].arcs, arc_of(position, side));
}

int build_identities(struct topology *topology, struct error *err)
{
    struct pool *pool = &topology->pool;

    topology->router_of_index = pool_alloc(pool, TOPOLOGY_MAX_ROUTERS + 1, sizeof(uint16_t));
    topology->link_of_id = pool_alloc(pool, TOPOLOGY_MAX_LINKS + 1, sizeof(uint16_t));
    name_links(topology);
    if (register_link_names(topology, err) || assign_indexes(topology, err) ||
        assign_ids(topology, err))
        return -1;
    for (uint32_t id = 1; id <= TOPOLOGY_MAX_LINKS; id++) {
        uint32_t link = topology_link_of_id(topology, id);

        if (link != NONE)
            connect_routers(topology, link);
    }
    return 0;
}
