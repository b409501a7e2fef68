#include "topology/generate.h"

#include <string.h>

#include "topology/builder/builder.h"
#include "topology/formats/format.h"
#include "util/random.h"

const char *const shape_names[] = {"hypercube", "ring", "torus", "clos", "random", NULL};

/* The largest hypercube that stays within the limit on links. */
#define MAX_DIMENSIONS 13

struct generator {
    const struct recipe *recipe;
    struct import import;
    uint64_t random;
};

#define add_router(generator, ...)           \
    import_router_once(&(generator)->import, \
                       pool_printf(&(generator)->import.document->pool, __VA_ARGS__))

static void join(struct generator *generator, uint32_t a, uint32_t b)
{
    struct import *import = &generator->import;
    struct node *link = import_link(import, import->routers.at[a]->key, import->routers.at[b]->key);
    unsigned metric = 1 + random_below(&generator->random, generator->recipe->max_metric);

    node_add(link, "metric", node_of_number(import->document, metric));
    import_text(import, link, "delay", generator->recipe->delay);
    import_text(import, link, "capacity", generator->recipe->capacity);
}

static int check_size(uint64_t routers, uint64_t links, struct error *err)
{
    if (routers > TOPOLOGY_MAX_ROUTERS || links > TOPOLOGY_MAX_LINKS)
        return fail_input(err, "that is more than the limit of %d routers or %d links",
                          TOPOLOGY_MAX_ROUTERS, TOPOLOGY_MAX_LINKS);
    return 0;
}

static int make_hypercube(struct generator *generator, const unsigned *sizes, struct error *err)
{
    unsigned dimensions = sizes[0];

    if (dimensions > MAX_DIMENSIONS || sizes[1])
        return fail_input(err, "a hypercube takes one size: 1 to %d dimensions", MAX_DIMENSIONS);
    for (uint32_t router = 0; router < 1U << dimensions; router++) {
        char bits[MAX_DIMENSIONS + 1] = "";

        for (unsigned bit = 0; bit < dimensions; bit++)
            bits[dimensions - 1 - bit] = '0' + (router >> bit & 1);
        add_router(generator, "r%s", bits);
        for (unsigned bit = 0; bit < dimensions; bit++) {
            if (router >> bit & 1)
                join(generator, router ^ 1U << bit, router);
        }
    }
    return 0;
}

static int make_ring(struct generator *generator, const unsigned *sizes, struct error *err)
{
    if (sizes[0] < 3 || sizes[1])
        return fail_input(err, "a ring takes one size: at least 3 routers");
    if (check_size(sizes[0], sizes[0], err))
        return -1;
    for (uint32_t router = 0; router < sizes[0]; router++)
        add_router(generator, "r%u", router);
    for (uint32_t router = 0; router < sizes[0]; router++)
        join(generator, router, (router + 1) % sizes[0]);
    return 0;
}

static int make_torus(struct generator *generator, const unsigned *sizes, struct error *err)
{
    unsigned rows = sizes[0], columns = sizes[1] ?: rows;
    uint64_t count = (uint64_t)rows * columns;

    if (rows < 3 || columns < 3)
        return fail_input(err, "a torus needs at least 3 rows and 3 columns");
    if (check_size(count, 2 * count, err))
        return -1;
    for (uint32_t router = 0; router < count; router++)
        add_router(generator, "r%u_%u", router / columns, router % columns);
    for (uint32_t router = 0; router < count; router++) {
        join(generator, router, router - router % columns + (router + 1) % columns);
        join(generator, router, (router + columns) % count);
    }
    return 0;
}

static int make_clos(struct generator *generator, const unsigned *sizes, struct error *err)
{
    unsigned spines = sizes[0], leaves = sizes[1] ?: 2 * spines;

    if (check_size((uint64_t)spines + leaves, (uint64_t)spines * leaves, err))
        return -1;
    for (uint32_t spine = 0; spine < spines; spine++)
        add_router(generator, "spine%u", spine);
    for (uint32_t leaf = 0; leaf < leaves; leaf++) {
        add_router(generator, "leaf%u", leaf);
        for (uint32_t spine = 0; spine < spines; spine++)
            join(generator, spine, spines + leaf);
    }
    return 0;
}

/* A ring with chords, so that no single failure splits it. */
static int make_random(struct generator *generator, const unsigned *sizes, struct error *err)
{
    uint64_t routers = sizes[0], most = routers * (routers - 1) / 2;
    uint64_t links = sizes[1] ?: 2 * routers < most ? 2 * routers : most;
    struct dict chords = {0};

    if (routers < 3 || links < routers || links > most)
        return fail_input(err, "a random network needs at least 3 routers, at least as many links, "
                               "and at most one link for each pair of routers");
    if (check_size(routers, links, err) || make_ring(generator, (unsigned[]){routers, 0}, err))
        return -1;
    while (routers + dict_count(&chords) < links) {
        uint32_t ends[2];
        bool added = false;

        ends[0] = random_below(&generator->random, routers);
        ends[1] = random_below(&generator->random, routers);
        if (ends[0] + 1 < ends[1] && ends[1] - ends[0] != routers - 1)
            dict_add(&chords, ends, sizeof ends, &added);
        if (added)
            join(generator, ends[0], ends[1]);
    }
    dict_free(&chords);
    return 0;
}

struct topology *topology_generate(const struct recipe *recipe, struct error *err)
{
    static int (*const makers[])(struct generator *, const unsigned *, struct error *) = {
        make_hypercube, make_ring, make_torus, make_clos, make_random};
    struct topology *topology = xcalloc(1, sizeof *topology);
    struct generator generator = {recipe, {&topology->document, .err = err}, recipe->seed};

    topology->file = topology->document.file = shape_names[recipe->shape];
    int result = makers[recipe->shape](&generator, recipe->sizes, err)
                     ?: import_finish(&generator.import)
                     ?: topology_build(topology, generator.import.root, err);

    import_free(&generator.import);
    if (!result)
        return topology;
    topology_free(topology);
    return NULL;
}
