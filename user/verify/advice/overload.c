/* A policy's demand becomes one for each of its segments, since a repair leads to the end of the
 * active segment. Then each target's traffic is spread once with nothing failed, and again for each
 * failure that it meets. */
#include "verify/advice/overload.h"

#include <math.h>
#include <string.h>

#include "plan/policies.h"
#include "protect/footprint.h"
#include "protect/policy.h"
#include "util/words.h"
#include "verify/slices.h"
#include "verify/target.h"

/* Sums are made in any order, so the last digits mean nothing. */
#define TOLERANCE 1e-9

struct flow {
    uint32_t place; /* a sender, or an arc */
    double rate;
};
typedef VEC(struct flow) flow_vec;

struct loads {
    const struct proof *proof;
    struct verify_options options;
    flow_vec *sent; /* by target */
    size_t arc_count;
    pthread_mutex_t adding;       /* guards the rest */
    double *intact;               /* by arc */
    double *changes[PHASE_COUNT]; /* by risk, then by arc */
};

static void add_list(struct loads *loads, uint32_t at, const segment_vec *segments, double rate)
{
    vec_each (segment, segments) {
        if (segment->router != at)
            vec_push(&loads->sent[segment->router], (struct flow){at, rate});
        at = segment->router;
    }
}

static int add_demand(struct loads *loads, const struct topology *topology, struct demand demand,
                      struct error *err)
{
    const struct compiler *compiler = loads->proof->network->compiler;
    const struct policy *policy = policy_steering(topology, demand.from, demand.to, NULL);
    const struct candidate_path *path = policy ? policy_active_path(compiler, policy) : NULL;
    double weights = 0;

    if (policy_expect_no_lsp(topology, demand.from, demand.to, NULL, err) ||
        (policy && policy_expect_nodes(topology, policy, err)))
        return -1;
    if (!path) {
        add_list(loads, demand.from, &(segment_vec){&(struct segment){demand.to, NONE}, 1, 1},
                 demand.rate);
        return 0;
    }
    vec_each (list, &path->lists)
        weights += policy_list_fault(compiler, policy, list) == LIST_VALID ? list->weight : 0;
    vec_each (list, &path->lists) {
        if (policy_list_fault(compiler, policy, list) == LIST_VALID)
            add_list(loads, demand.from, &list->segments, demand.rate * list->weight / weights);
    }
    return 0;
}

/* Under the target's outage, by the tables. What loops is counted for one round. */
static void spread_by_tables(struct target *target, const flow_vec *sent, flow_vec *carried)
{
    struct walk *walk = &target->walk;

    walk_begin(walk, target->outage.down);
    vec_each (flow, sent)
        walk_from(walk, target->starts[flow->place]);
    double *rates = xcalloc(walk->finished.count, sizeof *rates);

    for (uint32_t i = 0; i < walk->finished.count; i++)
        walk->finished.at[i]->mark = i;
    vec_each (flow, sent)
        rates[target->starts[flow->place]->mark] += flow->rate;
    for (uint32_t i = walk->finished.count; i--;) {
        const struct step *step = walk->finished.at[i]->step;

        for (const struct move *move = step->moves; move < step->moves + step->move_count; move++) {
            vec_push(carried, (struct flow){move->arc, rates[i] / step->move_count});
            if (move->to->walk == walk->number && move->to->mark < i)
                rates[move->to->mark] += rates[i] / step->move_count;
        }
    }
    free(rates);
}

static bool is_hop(const struct target *target, uint32_t arc, const distance_t *distance)
{
    return !target->outage.down[arc_link(arc)] &&
           graph_arc_is_shortest(target->network->graph, arc, distance);
}

/* The same on the shortest paths that are left. */
static void spread_converged(const struct target *target, const flow_vec *sent, flow_vec *carried)
{
    const struct graph *graph = target->network->graph;
    distance_t *distance = xcalloc(graph->router_count, sizeof *distance);
    double *rates = xcalloc(graph->router_count, sizeof *rates);
    u32_vec order = graph_nearest_to(graph, target->router, target->outage.down, distance);

    vec_each (flow, sent)
        rates[flow->place] += flow->rate;
    for (uint32_t i = order.count; i--;) {
        uint32_t router = order.at[i], hops = 0;

        graph_each_arc (arc, graph, router)
            hops += is_hop(target, arc, distance);
        graph_each_arc (arc, graph, router) {
            if (!hops || !rates[router] || !is_hop(target, arc, distance))
                continue;
            vec_push(carried, (struct flow){arc, rates[router] / hops});
            rates[graph->arcs[arc].to] += rates[router] / hops;
        }
    }
    vec_free(&order);
    free(distance);
    free(rates);
}

/* A step across a LAN loads both attachments. */
static void add_flows(const struct topology *topology, double *by_arc, const flow_vec *flows,
                      double sign)
{
    vec_each (flow, flows) {
        const struct link *link = &topology->links.at[arc_link(flow->place)];

        if (link->kind != LINK_PAIR) {
            by_arc[flow->place] += sign * flow->rate;
            continue;
        }
        for (unsigned side = 0; side < 2; side++)
            by_arc[arc_of(arc_local(topology, flow->place ^ side), side)] += sign * flow->rate;
    }
}

static void add_failure(struct loads *loads, struct target *target, uint32_t risk,
                        const flow_vec *intact)
{
    flow_vec carried[PHASE_COUNT] = {0};

    outage_add(&target->outage, risk);
    spread_by_tables(target, &loads->sent[target->router], &carried[PHASE_REPAIR]);
    spread_converged(target, &loads->sent[target->router], &carried[PHASE_CONVERGED]);
    outage_undo(&target->outage);
    pthread_mutex_lock(&loads->adding);
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++) {
        double *changes = loads->changes[phase] + risk * loads->arc_count;

        add_flows(target->network->topology, changes, intact, -1);
        add_flows(target->network->topology, changes, &carried[phase], 1);
        vec_free(&carried[phase]);
    }
    pthread_mutex_unlock(&loads->adding);
}

static bool load_target(void *context, uint32_t rank)
{
    struct loads *loads = context;
    const struct proof *proof = loads->proof;
    bool *is_met = xcalloc(proof->risks->all.count, sizeof *is_met);
    flow_vec intact = {0};
    struct target target;

    progress_report(loads->options.progress, "spreading the demands",
                    (double)rank / proof->ranks.count);
    target_init(&target, proof->network, proof->risks, &(destination_vec){0},
                proof->network->by_index[rank], &loads->options);
    spread_by_tables(&target, &loads->sent[target.router], &intact);
    pthread_mutex_lock(&loads->adding);
    add_flows(proof->network->topology, loads->intact, &intact, 1);
    pthread_mutex_unlock(&loads->adding);
    vec_each (flow, &intact) {
        vec_each (risk, &proof->risks->of_link[arc_link(flow->place)]) {
            if (!is_met[*risk])
                add_failure(loads, &target, *risk, &intact);
            is_met[*risk] = true;
        }
    }
    target_free(&target);
    vec_free(&intact);
    free(is_met);
    return true;
}

static struct peak find_peak(const struct loads *loads, enum phase phase, uint32_t arc,
                             double limit)
{
    double capacity = arc_near(loads->proof->network->topology, arc)->capacity;
    struct peak peak = {.risk = NONE};

    for (uint32_t risk = 0; risk < loads->proof->risks->all.count; risk++) {
        double utilisation =
            (loads->intact[arc] + loads->changes[phase][risk * loads->arc_count + arc]) / capacity;

        peak.risks += utilisation > limit + TOLERANCE;
        if (utilisation > peak.utilisation + TOLERANCE)
            peak = (struct peak){utilisation, risk, peak.risks};
    }
    return peak;
}

static double worst_of(const struct overload *overload)
{
    return fmax(overload->intact, fmax(overload->peaks[PHASE_REPAIR].utilisation,
                                       overload->peaks[PHASE_CONVERGED].utilisation));
}

static int compare_overloads(const void *left, const void *right)
{
    const struct overload *a = left, *b = right;

    return COMPARE(round(worst_of(b) * 1e6), round(worst_of(a) * 1e6)) ?: COMPARE(a->arc, b->arc);
}

static overload_vec list_overloads(const struct loads *loads, double limit)
{
    overload_vec list = {0};

    for (uint32_t arc = 0; arc < loads->arc_count; arc++) {
        double capacity = arc_near(loads->proof->network->topology, arc)->capacity;

        if (capacity <= 0)
            continue;
        struct overload overload = {arc,
                                    loads->intact[arc] / capacity,
                                    {find_peak(loads, PHASE_REPAIR, arc, limit),
                                     find_peak(loads, PHASE_CONVERGED, arc, limit)}};

        if (worst_of(&overload) > limit + TOLERANCE)
            vec_push(&list, overload);
    }
    vec_sort(&list, compare_overloads);
    return list;
}

static int spread_demands(struct loads *loads, const struct topology *topology,
                          const struct load_problem *problem, struct error *err)
{
    const struct proof *proof = loads->proof;
    size_t cells = proof->risks->all.count * loads->arc_count;
    u32_vec ranks = {0};

    if ((double)(PHASE_COUNT * cells * sizeof(double)) > footprint_room() / 2)
        return fail_at(err, topology->file, 0,
                       "the loads of %s links after each failure need about %s of memory, which "
                       "this process cannot spare; leave --demands out",
                       count_text(loads->arc_count / 2).text,
                       bytes_text(PHASE_COUNT * cells * sizeof(double)).text);
    vec_each (demand, &problem->demands->list) {
        if (add_demand(loads, topology,
                       (struct demand){demand->from, demand->to, demand->rate * problem->scale},
                       err))
            return -1;
    }
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        loads->changes[phase] = xcalloc(cells, sizeof(double));
    vec_each (rank, &proof->ranks) {
        if (loads->sent[proof->network->by_index[*rank]].count)
            vec_push(&ranks, *rank);
    }
    slices_run(proof, NULL, &ranks, load_target, loads);
    vec_free(&ranks);
    return network_check_refusal(proof->network, err);
}

int overloads_find(const struct topology *topology, const struct verify_options *asked,
                   const struct load_problem *problem, struct overloads *overloads,
                   struct error *err)
{
    struct loads loads = {&overloads->proof,
                          {.failures = 1,
                           .kinds = asked->kinds & ~(1U << RISK_EDGE) ?: 1U << RISK_LINK,
                           .version = asked->version,
                           .memory = asked->memory,
                           .progress = asked->progress,
                           .routers_only = true},
                          xcalloc(topology->routers.count, sizeof *loads.sent),
                          2 * (size_t)topology_named_links(topology),
                          PTHREAD_MUTEX_INITIALIZER,
                          .intact = xcalloc(2 * topology->links.count, sizeof *loads.intact)};

    *overloads = (struct overloads){.unsteered = *topology};
    overloads->unsteered.policies.count = overloads->unsteered.lsps.count = 0;
    int status = proof_prepare(&overloads->unsteered, &loads.options, &overloads->proof, err)
                     ?: spread_demands(&loads, topology, problem, err);

    if (!status)
        overloads->list = list_overloads(&loads, problem->limit);
    for (uint32_t router = 0; router < topology->routers.count; router++)
        vec_free(&loads.sent[router]);
    free(loads.sent);
    free(loads.intact);
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        free(loads.changes[phase]);
    return status;
}

void overloads_free(struct overloads *overloads)
{
    proof_free(&overloads->proof);
    vec_free(&overloads->list);
}
