#include "plan/optimize/inputs.h"

#include <strings.h>

#include "plan/policies.h"

/* Each keeps its tables to about 2 GB. */
static const double MAX_STATE_WORK = 1.5e9, MAX_CHOICES = 1e8;

static int read_capacities(struct model *model, struct error *err)
{
    const struct topology *topology = model->graph->topology;

    model->capacity = xcalloc(model->arc_count, sizeof *model->capacity);
    vec_each (link, &topology->links) {
        if (!link->down && (link->ends[0].capacity <= 0 || link->ends[1].capacity <= 0))
            return fail_at(err, topology->file, link->line,
                           "link \"%s\" has no capacity, which traffic engineering needs; give it "
                           "one, such as \"capacity: 10G\"",
                           link->name);
    }
    for (uint32_t at = 0; at < model->routers; at++) {
        graph_each_arc (arc, model->graph, model->order[at]) {
            vec_push(&model->arcs, arc);
            model->capacity[arc] = arc_near(topology, arc)->capacity;
        }
    }
    return 0;
}

static int compare_demands(const void *a, const void *b, void *routers)
{
    const struct demand *x = a, *y = b;
    const struct router *at = routers;

    return COMPARE(at[x->from].index, at[y->from].index)
               ?: COMPARE(at[x->to].index, at[y->to].index);
}

/* Files a demand as unroutable, as the optimiser's to move, or as pinned by a policy. */
static int place_demand(struct model *model, struct demand demand, struct error *err)
{
    const struct topology *topology = model->graph->topology;
    const struct policy *policy = policy_steering(topology, demand.from, demand.to, NULL);

    if (model->component[demand.from] != model->component[demand.to]) {
        model->unroutable += demand.rate;
    } else if (!policy || policy_is_from(policy, OPTIMIZE_PLANNER)) {
        vec_push(&model->demands, demand);
    } else if (policy_expect_nodes(topology, policy, err)) {
        return -1;
    } else {
        vec_push(&model->pinned, (struct pinned){policy, demand.rate});
    }
    return policy_expect_no_lsp(topology, demand.from, demand.to, NULL, err);
}

static int read_demands(struct model *model, struct error *err)
{
    demand_list given = {0};
    int result = 0;

    vec_each (demand, &model->problem->demands->list) {
        struct demand scaled = *demand;

        scaled.rate *= model->problem->scale;
        if (scaled.rate > 0 && scaled.from != scaled.to)
            vec_push(&given, scaled);
    }
    if (given.count)
        qsort_r(given.at, given.count, sizeof *given.at, compare_demands,
                model->graph->topology->routers.at);
    for (uint32_t at = 0; at < given.count && !result; at++)
        result = place_demand(model, given.at[at], err);
    vec_free(&given);
    return result;
}

static int check_size(const struct model *model, struct error *err)
{
    const char *file = model->graph->topology->file;
    double per_state = (model->routers + 8.0) * (model->arc_count + 16.0);

    if (per_state * model->state_count > MAX_STATE_WORK)
        return fail_at(
            err, file, 0,
            "%u failures are too many to optimise for on this network; the limit is %.0f",
            model->state_count - 1, fmax(0, floor(MAX_STATE_WORK / per_state) - 1));
    if (((double)model->demands.count + 32.0 * model->routers) * model->routers > MAX_CHOICES)
        return fail_at(err, file, 0, "%u demands on %u routers are too many to optimise",
                       model->demands.count, model->routers);
    return 0;
}

/* The depth of two routers' lowest common ancestor among continents, countries and sites. */
static unsigned closeness(const struct router *a, const struct router *b)
{
    const char *const places[][2] = {
        {a->continent, b->continent}, {a->country, b->country}, {a->site, b->site}};
    unsigned depth = 0;

    for (unsigned tier = 0; tier < ARRAY_SIZE(places); tier++) {
        if (!places[tier][0] || !places[tier][1])
            continue;
        if (strcasecmp(places[tier][0], places[tier][1]) != 0)
            break;
        depth = tier + 1;
    }
    return depth;
}

/* Equations 9 and 10, and a head end that can push two segments. */
static bool may_visit(const struct model *model, const struct demand *demand, uint32_t via)
{
    const struct optimize_problem *problem = model->problem;
    const struct router *routers = model->graph->topology->routers.at;
    const struct router *from = &routers[demand->from];

    if (via == demand->from || via == demand->to || from->msd == 1 ||
        model->component[via] != model->component[demand->from] ||
        (problem->blacklist && problem->blacklist[via]))
        return false;
    return !problem->keep_local ||
           closeness(from, &routers[via]) >= closeness(from, &routers[demand->to]);
}

static void find_eligible(struct model *model)
{
    model->eligible = xcalloc(choice_at(model, model->demands.count, 0), sizeof *model->eligible);
    for (uint32_t at = 0; at < model->demands.count; at++) {
        for (uint32_t via = 0; via < model->routers; via++)
            model->eligible[choice_at(model, at, via)] =
                may_visit(model, &model->demands.at[at], via);
    }
}

int model_read_inputs(struct model *model, struct error *err)
{
    if (read_capacities(model, err) || read_demands(model, err) || check_size(model, err))
        return -1;
    find_eligible(model);
    return 0;
}
