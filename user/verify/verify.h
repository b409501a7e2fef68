/* Proves what a network's tables do under failures, by running the forwarding code of bpf/ on
 * packets.
 *
 * A case is a sender, a target and a set of failures. There are far too many to try one by one, so
 * the counts come from four steps, each of which saves repeating work:
 *
 * 1. A state is a router and the headers that a packet has there. The forwarding code runs once for
 *    each state, over every choice that the flow hash could make, and notes which links it asked
 *    about. It runs again only when one of those is down (states.h).
 * 2. Under one set of failures, a walk follows the states from each sender and keeps the worst
 *    outcome. Senders share the rest of the way once their states meet, and a state that comes
 *    round again is a loop (walk.h).
 * 3. A failure that no router asked about cannot change the outcome. So the search adds only
 *    failures that the walk met, and counts all the sets that add others with one binomial
 *    coefficient (explore.c). Each target is such a search, and they run in parallel (target.h).
 * 4. How many cases still have a path is counted apart from all that, on the graph alone
 *    (connectivity.h). Only if fewer were delivered does a second search look for an example.
 *
 * The targets are the routers, and in a second count the groups of prefixes with several exits. A
 * large network is compiled for some of them at a time (slices.h).
 *
 * verify/ owns this simulator and what is built on it: trace.h, this file, experiment.h, advice/
 * and report/. It calls dataplane/, protect/, plan/ and the folders below them. */
#pragma once

#include "verify/risks.h"
#include "verify/walk.h"

struct verify_options {
    unsigned failures; /* at most MAX_FAILED */
    unsigned kinds;    /* a bit for each enum risk_kind that may fail */
    unsigned version;  /* of IP, for the routers' own addresses */
    uint32_t samples;  /* cases to draw for each number of failures; 0: every case */
    uint32_t seed;
    double memory; /* bytes that it may take; 0: what the system allows */
    struct progress *progress;

    /* For the many proofs that a planner compares. */
    bool routers_only;               /* leave out the prefixes with several exits */
    bool deliveries_only;            /* where and how a packet is lost does not matter */
    uint32_t targets;                /* count every case toward at most this many routers; 0: all */
    const struct scheme_ops *scheme; /* in place of the topology's, or NULL */
};

struct failure_case {
    bool found;
    uint32_t from, to;
    struct risk_set failed;
    enum case_outcome outcome;
    struct address address; /* if `to` is NONE: in a prefix with several exits */
};

/* The cases with one number of failures. */
struct tally {
    uint64_t cases, connected;
    uint64_t outcomes[OUTCOME_COUNT];

    /* The rest is about those that are delivered. */
    struct stack_depth depth;
    /* Of those that meet a failure: the cost of the longest branch, over that of a shortest path
     * with nothing failed. */
    uint64_t rerouted;
    double stretch_sum, max_stretch;
};

struct verification {
    struct verify_options options;
    struct tally tallies[MAX_FAILED + 1];
    struct tally total;
    /* Connected but not delivered, with as few failures as any such case. */
    struct failure_case counterexample;
    /* The delivered cases that set `total.depth.segments` and `total.max_stretch`. */
    struct failure_case deepest, longest;
};

/* How much one slice of the tables holds (slices.h). */
struct slicing {
    double room, per_exit, per_prefix; /* bytes */
    struct failure_reach failures;
};

struct proof {
    struct network *network;
    struct slicing slicing;
    struct risks *risks;
    destination_vec steered;
    unsigned version;
    u32_vec ranks;              /* of the routers that are targets, in the network's `by_index` */
    struct verification result; /* between routers */
    group_vec groups;
    struct verification shared; /* from every router to each of those */
};

/* Compiles the topology under its settings, and counts. It refuses at once what cannot be counted
 * in any reasonable time, or in the memory. Free the proof even after a failure. */
int proof_run(const struct topology *topology, const struct verify_options *options,
              struct proof *proof, struct error *err);
/* The same without counting, for other work on its targets. */
int proof_prepare(const struct topology *topology, const struct verify_options *options,
                  struct proof *proof, struct error *err);
void proof_free(struct proof *proof);

/* The ranks that `targets` picks: at most MOST of the first COUNT, evenly spread. Default indexes
 * are hashes, so that is as good as a random sample. */
u32_vec proof_spread_ranks(uint32_t count, uint32_t most);

/* How many prefixes the groups hold. */
uint64_t proof_shared_prefixes(const struct proof *proof);

static inline bool proof_has_loss(const struct proof *proof)
{
    return proof->result.counterexample.found || proof->shared.counterexample.found;
}

static inline double tally_mean_stretch(const struct tally *tally)
{
    return tally->rerouted ? tally->stretch_sum / (double)tally->rerouted : 1;
}

struct interval {
    double low, high;
};

/* Where the true share lies with 95% confidence, if HITS of TRIALS samples had some property. */
struct interval sample_confidence_interval(uint64_t hits, uint64_t trials);
