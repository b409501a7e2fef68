/* The linear programme (Problem 1), with rows and columns generated on demand. Each round adds the
 * capacity rows that the solution breaks, and then the detours that its duals make attractive. */
#include <limits.h>
#include <string.h>

#include "graph/heap.h"
#include "plan/optimize/master.h"
#include "plan/optimize/price.h"

enum {
    DETOURS_A_ROUND = 200,
    DIVE_DEPTH = 8,
};

/* Gains below this are rounding errors. */
static const double LEAST_GAIN = 1e-9;

struct generator {
    struct goal_step *step;
    struct master *master;
    double *costs;   /* of each detour, at the latest duals */
    double *lengths; /* by segment: the utilisation that a unit of traffic adds along it */
    struct relaxation result;
};

struct offer {
    struct detour_share detour;
    double gain;
};

static int compare_offers(const void *a, const void *b)
{
    const struct offer *x = a, *y = b;

    return COMPARE(y->gain, x->gain) ?: COMPARE(x->detour.demand, y->detour.demand);
}

static double *segment_lengths(const struct model *model)
{
    double *tolls = xcalloc(model->arc_count, sizeof *tolls);
    double *lengths = xcalloc(segment_cell(model, 0, model->routers), sizeof *lengths);

    vec_each (arc, &model->arcs)
        tolls[*arc] = 1 / model->capacity[*arc];
    traffic_prices(model, 0, tolls, lengths);
    free(tolls);
    return lengths;
}

/* Few rows have a price, so many waypoints tie. The shortest detour breaks the fewest other rows.
 */
static struct offer best_offer(const struct generator *generator, uint32_t number)
{
    const struct model *model = generator->step->model;
    const struct demand *demand = &model->demands.at[number];
    const double *costs = generator->costs + choice_at(model, number, 0);
    double had = master_gain(generator->master, number), most = 0, shortest = INFINITY;
    struct offer offer = {{number, NONE, 0}, 0};

    for (uint32_t via = 0; via < model->routers; via++) {
        if (-costs[via] - had > most && !master_has(generator->master, number, via))
            most = -costs[via] - had;
    }
    for (uint32_t at = 0; most > LEAST_GAIN && at < model->routers; at++) {
        uint32_t via = model->order[at];
        double length = generator->lengths[segment_cell(model, demand->from, via)] +
                        generator->lengths[segment_cell(model, via, demand->to)];

        if (-costs[via] - had >= 0.999 * most && length < shortest &&
            !master_has(generator->master, number, via)) {
            offer = (struct offer){{number, via, 0}, most};
            shortest = length;
        }
    }
    return offer;
}

static routing_t choose_detours(const struct generator *generator)
{
    VEC(struct offer) offers = {0};
    routing_t chosen = {0};

    for (uint32_t demand = 0; demand < generator->step->model->demands.count; demand++) {
        struct offer offer = best_offer(generator, demand);

        if (offer.detour.via != NONE)
            vec_push(&offers, offer);
    }
    vec_sort(&offers, compare_offers);
    for (uint32_t at = 0; at < offers.count && at < DETOURS_A_ROUND; at++)
        vec_push(&chosen, offers.at[at].detour);
    vec_free(&offers);
    return chosen;
}

static void keep_regrets(struct generator *generator, double bound)
{
    const struct model *model = generator->step->model;

    generator->result.bound = bound;
    for (uint32_t demand = 0; demand < model->demands.count; demand++) {
        const double *costs = generator->costs + choice_at(model, demand, 0);
        double *regrets = generator->result.regrets + choice_at(model, demand, 0), least = 0;

        for (uint32_t via = 0; via < model->routers; via++)
            least = costs[via] < least ? costs[via] : least;
        for (uint32_t via = 0; via < model->routers; via++)
            regrets[via] = costs[via] - least;
        regrets[model->demands.at[demand].to] = -least;
    }
}

static void price(struct generator *generator)
{
    double *duals = master_duals(generator->master);
    double bound = price_detours(generator->step, duals, generator->costs);

    step_raise_bound(generator->step, bound);
    if (generator->result.regrets && bound >= generator->result.bound)
        keep_regrets(generator, bound);
    free(duals);
}

/* Returns whether another round could do better. */
static bool run_round(struct generator *generator, const struct budget *budget)
{
    struct goal_step *step = generator->step;
    struct relaxation *result = &generator->result;

    step_try(step, &result->routing);

    uint32_t new_rows = rows_add_broken(&step->rows, &step->usage, result->levels);

    if (new_rows && !master_add_new_rows(generator->master, budget))
        return false;
    price(generator);

    routing_t detours = choose_detours(generator);
    bool grown = new_rows || detours.count;
    bool solved = !detours.count || master_add_detours(generator->master, &detours, budget);

    vec_free(&detours);
    if (grown && solved)
        master_solution(generator->master, &result->routing, result->levels);
    return grown && solved;
}

static struct generator generator_start(struct goal_step *step)
{
    const struct model *model = step->model;
    struct generator generator = {
        .step = step,
        .master = master_new(step),
        .costs = xcalloc(choice_at(model, model->demands.count, 0), sizeof *generator.costs),
        .lengths = segment_lengths(model),
        .result.levels = xcalloc(model->state_count, sizeof(double)),
        .result.bound = -INFINITY,
    };

    memcpy(generator.result.levels, step->goal.limits, model->state_count * sizeof(double));
    return generator;
}

/* Returns false if it stopped early. */
static bool generate(struct generator *generator, unsigned rounds, const struct budget *budget)
{
    for (unsigned round = 0; round < rounds && run_round(generator, budget); round++) {
        if (!step_goes_on(generator->step, budget))
            return false;
    }
    return true;
}

static struct relaxation generator_finish(struct generator *generator)
{
    step_try(generator->step, &generator->result.routing);
    master_free(generator->master);
    free(generator->costs);
    free(generator->lengths);
    return generator->result;
}

struct relaxation relaxation_solve(struct goal_step *step, const struct budget *budget)
{
    const struct model *model = step->model;
    struct generator generator = generator_start(step);

    if (step->goal.unsplit)
        generator.result.regrets =
            xcalloc(choice_at(model, model->demands.count, 0), sizeof(double));
    generate(&generator, UINT_MAX, budget);
    return generator_finish(&generator);
}

/* The larger of the demands that a routing splits. The smaller may still make up for them. */
static u32_vec larger_split_demands(const struct model *model, routing_t *routing)
{
    heap_t split = {0};
    u32_vec larger = {0};

    routing_sort(routing, model);
    vec_each (detour, routing) {
        if (detour->share < 1 && (detour == routing->at || detour[-1].demand != detour->demand))
            heap_push(&split,
                      UINT64_MAX - (uint64_t)fmin(1e18, model->demands.at[detour->demand].rate),
                      detour->demand);
    }
    for (uint32_t count = (split.count + 2) / 3; count; count--)
        vec_push(&larger, heap_pop(&split).item);
    vec_free(&split);
    return larger;
}

struct relaxation relaxation_fix_large(struct goal_step *step, const struct budget *budget)
{
    struct generator generator = generator_start(step);
    struct relaxation *result = &generator.result;
    bool going = master_add_new_rows(generator.master, budget);

    for (unsigned depth = 0; going; depth++) {
        master_solution(generator.master, &result->routing, result->levels);
        if (!generate(&generator, depth && depth < DIVE_DEPTH ? 2 : 30, budget) ||
            depth == DIVE_DEPTH)
            break;

        u32_vec demands = larger_split_demands(step->model, &result->routing);

        going = demands.count && master_fix(generator.master, &demands, budget);
        vec_free(&demands);
    }
    return generator_finish(&generator);
}

void relaxation_free(struct relaxation *relaxation)
{
    vec_free(&relaxation->routing);
    free(relaxation->levels);
    free(relaxation->regrets);
}
