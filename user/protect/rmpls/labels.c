/* Nothing signals a tunnel's labels: every router derives the same ones from the file. They are
 * hashes of the tunnel's links, so that while routers hold different versions of the file, a tunnel
 * that has not changed nearly always keeps its labels and one that has gets new ones. */
#include "protect/label_routes.h"
#include "protect/rmpls/protections.h"
#include "util/random.h"

/* Few pages of the label table, above the LSPs' default labels. A label that finds no room there
 * may lie anywhere. */
static const struct label_range usual = {500000, 32768};
static const struct label_range anywhere = {LABEL_FIRST_UNRESERVED,
                                            LABEL_LIMIT - LABEL_FIRST_UNRESERVED};
#define USUAL_DRAWS 8
#define MAX_DRAWS 1000

static bool holds(struct label_range range, uint32_t label)
{
    return label - range.first < range.count;
}

static bool claim(struct dict *taken, uint32_t router, uint32_t label)
{
    uint32_t key[] = {router, label};
    bool added;

    dict_add(taken, key, sizeof key, &added);
    return added;
}

static int allocate(const struct topology *topology, struct dict *taken, uint64_t seed,
                    struct protection_step *step, struct error *err)
{
    uint32_t position = arc_near(topology, step->arc)->router;
    const struct router *router = &topology->routers.at[position];
    struct label_range markers = {topology->failure_labels, WIRE_FAILURE_BLOCK_SIZE};

    for (unsigned draw = 0; draw < MAX_DRAWS; draw++) {
        struct label_range range = draw < USUAL_DRAWS ? usual : anywhere;

        step->label = range.first + random_below(&seed, range.count);
        if (!holds(router->srgb, step->label) && !holds(router->srlb, step->label) &&
            !holds(markers, step->label) && claim(taken, position, step->label))
            return 0;
    }
    return fail_at(err, topology->file, router->line,
                   "router \"%s\" has no labels left for backup tunnels; shrink its srgb",
                   router->name);
}

static uint64_t hash_protection(const struct topology *topology,
                                const struct protection *protection)
{
    uint64_t hash = (uint64_t)topology->routers.at[protection->merge_point].index << 16 |
                    topology->links.at[arc_link(protection->arc)].id;

    vec_each (step, &protection->steps)
        hash = random_next(&hash) + topology->links.at[arc_link(step->arc)].id;
    return hash;
}

int protections_allocate_labels(const struct compiler *compiler, struct protections *protections,
                                struct error *err)
{
    const struct topology *topology = compiler->topology;
    struct dict taken = {0};
    int result = 0;

    for (uint32_t router = 0; router < topology->routers.count; router++) {
        vec_each (arc, &topology->routers.at[router].arcs)
            claim(&taken, router, arc_near(topology, *arc)->label);
        vec_each (entry, &compiler->label_entries->of_router[router])
            claim(&taken, router, entry->label);
    }
    vec_each (protection, &protections->all) {
        uint64_t seed = hash_protection(topology, protection);

        for (uint32_t at = 1; !result && at < protection->steps.count; at++)
            result = allocate(topology, &taken, random_next(&seed), &protection->steps.at[at], err);
    }
    dict_free(&taken);
    return result;
}
