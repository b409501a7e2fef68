/* Counts every case toward one target without walking them all.
 *
 * A packet's fate under some failures is also its fate under any more that it never consults. So
 * after one walk the search branches only on the risks that were consulted: first that the first
 * strikes, then that the first is spared and the second strikes, and so on. What remains has all
 * of them spared, and is a binomial coefficient. All the sources that consult a risk take its
 * branch together, and share one walk. */
#include "verify/target.h"

/* A risk, and the sources that consult it without its being spared already. */
struct branch {
    uint32_t risk;
    uint32_t first, count; /* in the level's `sources` */
};

/* What the search holds for each number of failures so far. */
struct level {
    VEC(struct prospect) prospects;
    VEC(struct branch) branches;
    u32_vec sources;
};

struct consultation {
    uint32_t branch, source;
};

struct exploration {
    struct target *target;
    const struct risks *risks;
    unsigned failures;
    struct loss_listener *listener;
    bool stopped;

    struct level levels[MAX_FAILED + 1];
    uint64_t *ways;         /* risks_binomial(n, k) at [n * (failures + 1) + k] */
    uint64_t *spared;       /* a bit for each risk and source */
    uint32_t *spared_count; /* by source */

    /* For listing one level's branches. */
    VEC(struct consultation) consultations;
    uint32_t *branch_of; /* by risk: position + 1 */
    uint64_t *risk_mark; /* by risk */
    uint64_t mark;
};

static size_t spared_bit(const struct exploration *search, uint32_t risk, uint32_t source)
{
    return (size_t)risk * search->target->network->graph->router_count + source;
}

static bool is_spared(const struct exploration *search, uint32_t risk, uint32_t source)
{
    size_t bit = spared_bit(search, risk, source);

    return search->spared[bit / 64] >> bit % 64 & 1;
}

/* CHANGE is 1 to spare the branch's risk for its sources, and -1 to take that back. */
static void spare(struct exploration *search, const struct level *level,
                  const struct branch *branch, int change)
{
    for (uint32_t i = 0; i < branch->count; i++) {
        uint32_t source = level->sources.at[branch->first + i];
        size_t bit = spared_bit(search, branch->risk, source);

        search->spared[bit / 64] ^= 1ULL << bit % 64;
        search->spared_count[source] += change;
    }
}

/* Any order is correct. With upstream links first, a later branch has spared the way to its
 * failure, and so only branches again on what comes after it. */
static void order_branches(struct exploration *search, struct level *level)
{
    const struct walk *walk = &search->target->walk;

    for (uint32_t i = walk->finished.count; i--;) {
        const struct step *step = walk->finished.at[i]->step;

        for (unsigned c = 0; c < step->consult_count; c++) {
            vec_each (risk, &search->risks->of_link[step->consults[c].link]) {
                if (search->branch_of[*risk])
                    continue;
                vec_push(&level->branches, (struct branch){.risk = *risk});
                search->branch_of[*risk] = level->branches.count;
            }
        }
    }
}

static void gather(struct exploration *search, struct level *level, uint32_t source,
                   struct state *state)
{
    const struct step *step = state->step;

    if (state->mark == search->mark)
        return;
    state->mark = search->mark;
    for (unsigned c = 0; c < step->consult_count; c++) {
        vec_each (risk, &search->risks->of_link[step->consults[c].link]) {
            uint32_t branch = search->branch_of[*risk] - 1;

            if (search->risk_mark[*risk] == search->mark || is_spared(search, *risk, source))
                continue;
            search->risk_mark[*risk] = search->mark;
            level->branches.at[branch].count++;
            vec_push(&search->consultations, (struct consultation){branch, source});
        }
    }
    /* Nothing is worse than a loop, so the other ways on do not matter. */
    if (state->prospect.outcome == OUTCOME_LOOPED) {
        gather(search, level, source, state->loops_by);
        return;
    }
    for (unsigned m = 0; m < step->move_count; m++)
        gather(search, level, source, step->moves[m].to);
}

static void list_branches(struct exploration *search, struct level *level, const uint32_t *sources,
                          uint32_t count)
{
    uint32_t end = 0;

    level->branches.count = level->sources.count = search->consultations.count = 0;
    order_branches(search, level);
    for (uint32_t i = 0; i < count; i++) {
        search->mark++;
        gather(search, level, sources[i], search->target->starts[sources[i]]);
    }

    vec_each (branch, &level->branches) {
        search->branch_of[branch->risk] = 0;
        branch->first = end;
        end += branch->count;
        branch->count = 0;
    }
    vec_reserve(&level->sources, end);
    vec_each (consultation, &search->consultations) {
        struct branch *branch = &level->branches.at[consultation->branch];

        level->sources.at[branch->first + branch->count++] = consultation->source;
    }
}

static struct prospect walk_source(struct exploration *search, uint32_t source)
{
    struct target *target = search->target;
    struct prospect prospect = walk_from(&target->walk, target->starts[source]);

    if (search->listener && prospect.outcome >= search->listener->least && !search->stopped &&
        target_is_reachable(target, source)) {
        struct failure_case loss = target_case(target, source, prospect.outcome);

        search->stopped = !search->listener->hear(search->listener, &loss);
    }
    return prospect;
}

/* Counts the sets that add only risks which the source does not consult. */
static void count_remainder(struct exploration *search, uint32_t source,
                            const struct prospect *prospect)
{
    unsigned failed = search->target->outage.failed.count;
    size_t others = search->risks->all.count - failed - search->spared_count[source];
    const uint64_t *ways = search->ways + others * (search->failures + 1);

    for (unsigned more = 0; failed + more <= search->failures; more++)
        target_count(search->target, source, prospect, failed + more, ways[more]);
}

static void explore(struct exploration *search, const uint32_t *sources, uint32_t count);

static void take_branches(struct exploration *search, const struct level *level)
{
    vec_each (branch, &level->branches) {
        if (branch->count && !search->stopped) {
            outage_add(&search->target->outage, branch->risk);
            explore(search, level->sources.at + branch->first, branch->count);
            outage_undo(&search->target->outage);
        }
        spare(search, level, branch, 1);
    }
}

static void explore(struct exploration *search, const uint32_t *sources, uint32_t count)
{
    struct target *target = search->target;
    unsigned failed = target->outage.failed.count;
    struct level *level = &search->levels[failed];

    if (failed == search->failures) {
        walk_begin_leaping(&target->walk, &target->outage);
        for (uint32_t i = 0; i < count; i++) {
            struct prospect prospect = walk_source(search, sources[i]);

            target_count(target, sources[i], &prospect, failed, 1);
        }
        return;
    }

    walk_begin(&target->walk, target->outage.down);
    level->prospects.count = 0;
    for (uint32_t i = 0; i < count; i++)
        vec_push(&level->prospects, walk_source(search, sources[i]));
    list_branches(search, level, sources, count);
    take_branches(search, level);
    for (uint32_t i = 0; i < count; i++)
        count_remainder(search, sources[i], &level->prospects.at[i]);
    vec_each (branch, &level->branches)
        spare(search, level, branch, -1);
}

/* Pascal's triangle. It cannot overflow, or the proof would have been refused. */
static uint64_t *list_ways(uint32_t risks, unsigned failures)
{
    size_t width = failures + 1;
    uint64_t *ways = xcalloc((risks + 1) * width, sizeof *ways);

    for (size_t n = 0; n <= risks; n++) {
        ways[n * width] = 1;
        for (size_t k = 1; n && k < width; k++)
            ways[n * width + k] = ways[(n - 1) * width + k - 1] + ways[(n - 1) * width + k];
    }
    return ways;
}

void target_explore(struct target *target, struct loss_listener *listener)
{
    size_t risks = target->outage.risks->all.count, routers = target->network->graph->router_count;
    struct exploration search = {
        .target = target,
        .risks = target->outage.risks,
        .failures = target->result.options.failures,
        .listener = listener,
        .ways = list_ways(risks, target->result.options.failures),
        .spared = xcalloc(risks * routers / 64 + 1, sizeof *search.spared),
        .spared_count = xcalloc(routers, sizeof *search.spared_count),
        .branch_of = xcalloc(risks, sizeof *search.branch_of),
        .risk_mark = xcalloc(risks, sizeof *search.risk_mark),
    };

    explore(&search, target->sources.at, target->sources.count);
    for (unsigned failed = 0; failed < search.failures; failed++) {
        vec_free(&search.levels[failed].prospects);
        vec_free(&search.levels[failed].branches);
        vec_free(&search.levels[failed].sources);
    }
    vec_free(&search.consultations);
    free(search.ways);
    free(search.spared);
    free(search.spared_count);
    free(search.branch_of);
    free(search.risk_mark);
}
