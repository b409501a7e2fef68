/* Explores a sample of targets one depth at a time. The sample shrinks as targets get dearer, so a
 * small one gives only the growth from the depth before, which varies little among targets. */
#include "protect/ti/capacity.h"

#include <string.h>

#include "protect/ti/states.h"
#include "tables/image.h"
#include "util/words.h"

#define SAMPLE_TARGETS 16
#define SAMPLE_STATES 100000 /* a depth takes no more targets once it has found this many */

/* A repair with a typical list and its share of the hash table. */
#define MPLS_REPAIR_BYTES (sizeof(struct fib_repair) + 8 + 18)
#define SRV6_REPAIR_BYTES (sizeof(struct fib_repair) + 32 + 18)

struct estimate {
    double network_bytes[FIB_MAX_FAILURES + 1]; /* by depth */
    double busiest;                             /* the share of one router, at the greatest depth */
};

struct sample {
    unsigned depth, targets;
    uint64_t states, shallower; /* all, and those that a depth of one less has too */
    uint64_t *at_router;
};

static double repair_bytes(const struct compiler *compiler)
{
    return compiler->flags & FIB_SRV6 ? SRV6_REPAIR_BYTES : MPLS_REPAIR_BYTES;
}

static void count_state(void *context, uint32_t router, const struct fib_repair_key *key,
                        unsigned kept)
{
    struct sample *sample = context;

    (void)kept;
    sample->states++;
    sample->shallower += image_count_failures(key->failed) < sample->depth;
    sample->at_router[router]++;
}

static unsigned full_sample(const struct compiler *compiler)
{
    uint32_t routers = compiler->graph->router_count;

    return routers < SAMPLE_TARGETS ? routers : SAMPLE_TARGETS;
}

static void take_sample(const struct compiler *compiler, struct explorer *explorer,
                        struct sample *sample)
{
    uint32_t routers = compiler->graph->router_count, wanted = full_sample(compiler);
    struct scope scope = {NONE, sample->depth, .found = count_state, .context = sample};

    memset(sample->at_router, 0, routers * sizeof *sample->at_router);
    for (; sample->targets < wanted && sample->states < SAMPLE_STATES; sample->targets++)
        explorer_run(explorer, compiler->by_index[sample->targets * routers / wanted], &scope);
}

static uint32_t busiest_router(const struct compiler *compiler, const struct sample *sample)
{
    uint32_t busiest = compiler->by_index[0];

    for (uint32_t i = 1; i < compiler->graph->router_count; i++) {
        if (sample->at_router[compiler->by_index[i]] > sample->at_router[busiest])
            busiest = compiler->by_index[i];
    }
    return busiest;
}

static int refuse(const struct compiler *compiler, unsigned depth, uint32_t router, double bytes,
                  struct error *err)
{
    const struct topology *topology = compiler->topology;

    return fail_at(err, topology->file, 0,
                   "depth %u does not fit: router \"%s\" would need some %s of tables or more, and "
                   "the most is %s; depth %u fits",
                   topology->settings.depth, topology->routers.at[router].name,
                   bytes_text((uint64_t)bytes).text, bytes_text(FIB_MAX_BYTES).text, depth - 1);
}

static int estimate_depths(const struct compiler *compiler, struct explorer *explorer,
                           uint64_t *at_router, struct error *err)
{
    const struct topology *topology = compiler->topology;
    struct estimate *estimate = compiler->state;
    double *bytes = estimate->network_bytes, each = repair_bytes(compiler), share = 0;
    uint32_t busiest = 0;

    for (unsigned depth = 1; depth <= topology->settings.depth; depth++) {
        struct sample sample = {.depth = depth, .at_router = at_router};
        /* Growth slows by less than half from one depth to the next, and this spares the dearest
         * sample. */
        double least = depth > 2 ? bytes[depth - 1] * bytes[depth - 1] / bytes[depth - 2] / 2 : 0;

        if (least * share > FIB_MAX_BYTES)
            return refuse(compiler, depth, busiest, least * share, err);
        take_sample(compiler, explorer, &sample);
        if (!sample.states)
            return 0;
        if (depth == 1 || sample.targets == full_sample(compiler)) {
            bytes[depth] = each * (double)sample.states * topology->routers.count / sample.targets;
            busiest = busiest_router(compiler, &sample);
            estimate->busiest = share = (double)at_router[busiest] / (double)sample.states;
        } else {
            bytes[depth] = bytes[depth - 1] * (double)sample.states / (double)sample.shallower;
        }
        if (bytes[depth] * share > FIB_MAX_BYTES)
            return refuse(compiler, depth, busiest, bytes[depth] * share, err);
    }
    return 0;
}

int ti_check_depth(struct compiler *compiler, struct error *err)
{
    struct explorer *explorer = explorer_new(compiler);
    uint64_t *at_router = xcalloc(compiler->graph->router_count, sizeof *at_router);

    compiler->state = xcalloc(1, sizeof(struct estimate));
    int result = estimate_depths(compiler, explorer, at_router, err);

    free(at_router);
    explorer_free(explorer);
    return result;
}

struct repair_estimate ti_estimate(const struct compiler *compiler, unsigned depth)
{
    const struct estimate *estimate = compiler->state;
    double routers = compiler->graph->router_count;

    if (estimate)
        return (struct repair_estimate){estimate->network_bytes[depth] / repair_bytes(compiler),
                                        estimate->network_bytes[depth], estimate->busiest};
    /* One for each route. */
    double count = depth ? routers * (routers - 1) : 0;

    return (struct repair_estimate){count, count * repair_bytes(compiler), 1 / routers};
}
