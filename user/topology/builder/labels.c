/* Each router's label space: what the user set is checked first, and defaults take what is left. */
#include <string.h>

#include "topology/builder/builder.h"
#include "wire.h"

#define DEFAULT_SRLB_END 16000
#define DEFAULT_SRLB_COUNT 1000

static const struct label_range lsp_labels = {100000, 400000};
static const char by_route[] = "a label route";

struct label_space {
    struct topology *topology;
    struct label_range failures;
    struct dict taken;       /* of {router, label} */
    VEC(const char *) users; /* for each of those, what it is for */
    struct error *err;
};

static bool overlap(struct label_range a, struct label_range b)
{
    return a.first < b.first + b.count && b.first < a.first + a.count;
}

/* What a label of a router is used for, or NULL. */
static const char *user_of(const struct label_space *space, uint32_t router, uint32_t label)
{
    uint32_t key[] = {router, label}, number = dict_find(&space->taken, key, sizeof key);

    if (number < space->users.count)
        return space->users.at[number];
    if (overlap((struct label_range){label, 1}, space->topology->routers.at[router].srgb))
        return "its SRGB";
    if (overlap((struct label_range){label, 1}, space->failures))
        return "the failure labels";
    return label < LABEL_FIRST_UNRESERVED ? "the special-purpose labels" : NULL;
}

static int claim(struct label_space *space, uint32_t router, uint32_t label, const char *user,
                 const struct node *place)
{
    const char *other = user_of(space, router, label);
    uint32_t key[] = {router, label};

    if (other == by_route && user == by_route)
        return 0;
    if (other)
        return fail_node(space->err, place, "label %u of %s at router \"%s\" clashes with %s",
                         label, user, space->topology->routers.at[router].name, other);
    dict_add(&space->taken, key, sizeof key, NULL);
    vec_push(&space->users, user);
    return 0;
}

/* Claims the first free label of RANGE, counting round from SEED. */
static int allocate(struct label_space *space, uint32_t router, struct label_range range,
                    uint64_t seed, uint32_t *label, const struct node *place)
{
    for (uint32_t i = 0; i < range.count; i++) {
        *label = range.first + (seed % range.count + i) % range.count;
        if (!user_of(space, router, *label))
            return claim(space, router, *label, "a default label", place);
    }
    return fail_node(space->err, place, "router \"%s\" has no label left in %u-%u",
                     space->topology->routers.at[router].name, range.first,
                     range.first + range.count - 1);
}

static int check_apart(const struct label_space *space, const struct router *router,
                       const char *key, struct label_range range, const char *other_key,
                       struct label_range other)
{
    const struct node *root = space->topology->source;

    if (!overlap(range, other))
        return 0;
    const struct node *place = node_get(router->source, key) ?: node_get(router->source, other_key);
    return fail_node(space->err, place ?: node_get(root, key) ?: node_place(root, other_key),
                     "%s %u-%u of router \"%s\" overlaps %s %u-%u", key, range.first,
                     range.first + range.count - 1, router->name, other_key, other.first,
                     other.first + other.count - 1);
}

/* 15000-15999, grown downward for a router with very many links, or else just past an SRGB that
 * is in the way. */
static struct label_range default_srlb(const struct router *router)
{
    uint32_t count = DEFAULT_SRLB_COUNT * (router->arcs.count / DEFAULT_SRLB_COUNT + 1);
    struct label_range usual = {DEFAULT_SRLB_END - count, count};
    uint32_t after = router->srgb.first + router->srgb.count;

    if (count < DEFAULT_SRLB_END && !overlap(usual, router->srgb))
        return usual;
    return (struct label_range){after + count <= LABEL_LIMIT ? after : router->srgb.first, count};
}

static int claim_given(struct label_space *space, uint32_t position)
{
    const struct topology *topology = space->topology;
    struct router *router = &topology->routers.at[position];

    if (!router->srlb.count)
        router->srlb = default_srlb(router);
    if (check_apart(space, router, "srgb", router->srgb, "failure_labels", space->failures) ||
        check_apart(space, router, "srlb", router->srlb, "failure_labels", space->failures) ||
        check_apart(space, router, "srlb", router->srlb, "srgb", router->srgb))
        return -1;
    vec_each (arc, &router->arcs) {
        const struct link *link = arc_local_link(topology, *arc);
        uint32_t label = arc_near(topology, *arc)->label;

        if (label && claim(space, position, label,
                           pool_printf(&space->topology->pool, "link \"%s\"", link->name),
                           node_place(link->source, "labels")))
            return -1;
    }
    vec_each (route, &router->label_routes) {
        if (claim(space, position, route->label, by_route, route->source))
            return -1;
    }
    vec_each (ingress, &router->label_ingress) {
        if (user_of(space, position, ingress->label) != by_route)
            return fail_node(space->err, ingress->source,
                             "router \"%s\" has no label route for label %u", router->name,
                             ingress->label);
    }
    return 0;
}

/* The label on an arc belongs to the router that receives it. */
static int claim_lsp(struct label_space *space, const struct lsp *lsp)
{
    const char *user = pool_printf(&space->topology->pool, "LSP \"%s\"", lsp->name);

    for (uint32_t i = 0; i < lsp->labels.count; i++) {
        if (i + 1 == lsp->labels.count && lsp->labels.at[i] == LABEL_IMPLICIT_NULL)
            break;
        if (claim(space, arc_far(space->topology, lsp->arcs.at[i])->router, lsp->labels.at[i], user,
                  node_place(lsp->source, "labels")))
            return -1;
    }
    return 0;
}

static int label_lsp(struct label_space *space, struct lsp *lsp)
{
    uint64_t seed = dict_hash_bytes(lsp->name, strlen(lsp->name));

    for (uint32_t i = lsp->labels.count; i < lsp->arcs.count; i++) {
        uint32_t label = LABEL_IMPLICIT_NULL;

        if (i + 1 < lsp->arcs.count &&
            allocate(space, arc_far(space->topology, lsp->arcs.at[i])->router, lsp_labels, seed + i,
                     &label, lsp->source))
            return -1;
        vec_push(&lsp->labels, label);
    }
    return 0;
}

static int compare_lsps(const void *a, const void *b)
{
    return strcmp((*(struct lsp *const *)a)->name, (*(struct lsp *const *)b)->name);
}

static int label_lsps(struct label_space *space)
{
    VEC(struct lsp *) by_name = {0};
    int result = 0;

    vec_each (lsp, &space->topology->lsps)
        vec_push(&by_name, lsp);
    vec_sort(&by_name, compare_lsps);
    vec_each (lsp, &by_name)
        result = result ?: label_lsp(space, *lsp);
    vec_free(&by_name);
    return result;
}

static int label_adjacencies(struct label_space *space, uint32_t position)
{
    const struct router *router = &space->topology->routers.at[position];

    vec_each (arc, &router->arcs) {
        const struct link *link = arc_remote_link(space->topology, *arc);
        struct link_end *end = build_end(space->topology, *arc);

        if (!end->label && router_takes_default_sids(router) &&
            allocate(space, position, router->srlb, link->id, &end->label, router->source))
            return -1;
    }
    return 0;
}

int build_labels(struct topology *topology, struct error *err)
{
    struct label_space space = {
        topology, {topology->failure_labels, WIRE_FAILURE_BLOCK_SIZE}, .err = err};
    int result = 0;

    for (uint32_t router = 0; router < topology->routers.count; router++)
        result = result ?: claim_given(&space, router);
    vec_each (lsp, &topology->lsps)
        result = result ?: claim_lsp(&space, lsp);
    for (uint32_t router = 0; router < topology->routers.count; router++)
        result = result ?: label_adjacencies(&space, router);
    result = result ?: label_lsps(&space);
    dict_free(&space.taken);
    vec_free(&space.users);
    return result;
}
