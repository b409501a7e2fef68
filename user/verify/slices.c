#include "verify/slices.h"

#include <math.h>
#include <stdatomic.h>
#include <sys/param.h>

#include "protect/footprint.h"
#include "util/parallel.h"
#include "util/words.h"

/* Larger tables are sliced even where they would fit. They would be no faster. */
#define AMPLE_BYTES 6e8
/* Each slice builds every router's image anew, so most of it should go to its targets. */
#define SLICE_OVER_BASE 3
/* The rest is for the states of packets, and for what freed tables leave unusable. */
#define SHARE_FOR_TABLES 0.6

static double room_for(const struct verify_options *options)
{
    return options->memory ?: footprint_room();
}

static int refuse(const struct topology *topology, const struct verify_options *options,
                  double needed, const char *advice, struct error *err)
{
    return fail_at(err, topology->file, 0,
                   "a proof of %s routers under scheme %s needs about %s of memory, and %s %s; %s",
                   count_text(topology->routers.count).text,
                   scheme_names[topology->settings.scheme], bytes_text((uint64_t)needed).text,
                   options->memory ? "--memory allows" : "this process can have",
                   bytes_text((uint64_t)room_for(options)).text, advice);
}

static double least_slice(struct footprint footprint, uint32_t exits)
{
    return (footprint.base + footprint.per_prefix + exits * footprint.per_exit) / SHARE_FOR_TABLES;
}

static int check_whole(const struct topology *topology, const struct verify_options *options,
                       struct footprint footprint, struct error *err)
{
    struct topology other = *topology;

    if (footprint.whole <= room_for(options))
        return 0;
    other.settings.scheme = SCHEME_TI_MFA;
    return refuse(topology, options, footprint.whole,
                  slice_is_possible(&other, NULL) &&
                          least_slice(footprint_guess(topology), 1) <= room_for(options)
                      ? "--scheme ti-mfa or ti-lfa would fit, being proved a part at a time"
                      : "raise the limit; trace needs far less",
                  err);
}

static int check_slice(const struct topology *topology, const struct verify_options *options,
                       struct footprint footprint, uint32_t exits, struct error *err)
{
    double needed = fmin(least_slice(footprint, exits), footprint.whole);
    struct topology other = *topology;
    const char *advice = "raise the limit; trace needs far less";

    if (needed <= room_for(options))
        return 0;
    other.settings.encap = ENCAP_SRV6;
    if (least_slice(footprint_guess(topology), exits) <= room_for(options))
        advice = "--depth 1 would fit";
    else if (least_slice(footprint_guess(&other), exits) <= room_for(options))
        advice = "--encap srv6 would fit";
    return refuse(topology, options, needed, advice, err);
}

int slices_check(const struct topology *topology, const struct verify_options *options,
                 struct error *err)
{
    if (slice_is_possible(topology, options->scheme))
        return check_slice(topology, options, footprint_guess(topology), 1, err);
    return check_whole(topology, options, footprint_guess(topology), err);
}

/* A router or a risk group takes any number of links down. */
static unsigned most_failed_links(const struct verify_options *options)
{
    bool several = options->kinds & (1 << RISK_ROUTER | 1 << RISK_SRLG);

    return several && options->failures ? MAX_FAILED : options->failures;
}

int slices_prepare(struct proof *proof, const struct verify_options *options, struct error *err)
{
    struct network *network = proof->network;
    const struct topology *topology = network->topology;
    struct footprint footprint =
        footprint_of((network->guards ?: network)->compiler, most_failed_links(options));
    double room = room_for(options), share = room * SHARE_FOR_TABLES;
    uint32_t exits = 1;

    if (!slice_is_possible(topology, options->scheme))
        return check_whole(topology, options, footprint, err)
                   ?: network_compile(network, options->progress, err);
    vec_each (group, &proof->groups)
        exits = MAX(exits, group->exits->exits.count);
    if (check_slice(topology, options, footprint, exits, err))
        return -1;
    if (least_slice(footprint, exits) > room ||
        (!options->routers_only && footprint.whole <= fmin(share, AMPLE_BYTES)))
        return network_compile(network, options->progress, err);
    proof->slicing = (struct slicing){
        .room = fmin(share, fmax(AMPLE_BYTES, SLICE_OVER_BASE * footprint.base)) - footprint.base,
        .per_exit = footprint.per_exit,
        .per_prefix = footprint.per_prefix,
        .failures = {most_failed_links(options), options->deliveries_only &&
                                                     options->failures == 1 &&
                                                     options->kinds == 1 << RISK_ROUTER},
    };
    network->is_sliced = true;
    return 0;
}

/* The targets of the next slice. */
struct batch {
    const struct proof *proof;
    struct slice_terms terms;
    struct dict exits;

    const uint32_t *ranks;
    target_job *job;
    void *context;
    atomic_bool is_last;
};

static void add_router(struct batch *batch, uint32_t router)
{
    const struct proof *proof = batch->proof;
    destination_vec list =
        destinations_at(proof->network->topology, &proof->steered, router, proof->version);

    vec_each (destination, &list)
        vec_push(&batch->terms.addresses, destination->address);
    dict_add(&batch->exits, &router, sizeof router, NULL);
    vec_free(&list);
}

static void add_group(struct batch *batch, const struct prefix_group *group)
{
    vec_each (destination, &group->destinations)
        vec_push(&batch->terms.addresses, destination->address);
    vec_each (exit, &group->exits->exits)
        dict_add(&batch->exits, &exit->router, sizeof exit->router, NULL);
}

/* Loads a slice for the first of COUNT ranks and as many more as fit, and returns their number. */
static uint32_t load_slice(struct batch *batch, const group_vec *groups, uint32_t count)
{
    const struct slicing *slicing = &batch->proof->slicing;
    uint32_t taken = 0;

    batch->terms.addresses.count = 0;
    dict_clear(&batch->exits);
    for (; taken < count; taken++) {
        uint32_t addresses = batch->terms.addresses.count;

        if (groups)
            add_group(batch, &groups->at[batch->ranks[taken]]);
        else
            add_router(batch, batch->proof->network->by_index[batch->ranks[taken]]);
        uint32_t prefixes = batch->terms.addresses.count - (groups ? 0 : taken + 1);

        if (taken &&
            dict_count(&batch->exits) * slicing->per_exit + prefixes * slicing->per_prefix >
                slicing->room) {
            batch->terms.addresses.count = addresses;
            break;
        }
    }
    network_load_slice(batch->proof->network, &batch->terms);
    return taken;
}

static void run_job(void *context, uint32_t item, unsigned worker)
{
    struct batch *batch = context;

    (void)worker;
    if (!batch->job(batch->context, batch->ranks[item]))
        batch->is_last = true;
}

static void batch_free(struct batch *batch)
{
    vec_free(&batch->terms.addresses);
    dict_free(&batch->exits);
}

void slices_run(const struct proof *proof, const group_vec *groups, const u32_vec *ranks,
                target_job *job, void *context)
{
    struct batch batch = {proof, .terms.failures = proof->slicing.failures, .ranks = ranks->at,
                          .job = job, .context = context};

    for (uint32_t left = ranks->count; left && !batch.is_last;) {
        uint32_t count = proof->network->is_sliced ? load_slice(&batch, groups, left) : left;

        if (proof->network->refusal.status)
            break;
        parallel_for(count, run_job, &batch);
        batch.ranks += count;
        left -= count;
    }
    batch_free(&batch);
}

void slices_load_case(const struct proof *proof, const struct failure_case *shown)
{
    struct batch batch = {proof, .terms.failures = proof->slicing.failures};

    if (shown->to == NONE)
        vec_push(&batch.terms.addresses, shown->address);
    else
        add_router(&batch, shown->to);
    if (proof->network->is_sliced)
        network_load_slice(proof->network, &batch.terms);
    batch_free(&batch);
}
