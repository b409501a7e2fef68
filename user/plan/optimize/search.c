/* Local search for an unsplit routing that stays under the levels of the linear programme.
 *
 * It starts from that programme's solution, rounded. Each turn takes a row that is over its level
 * and moves the demand that relieves it best. Rows that stay over gain weight, which leads the
 * search out of dead ends. When tunnels count, it always holds fewer than the best routing does.
 * Effort is counted in turns, so the answer is the same in every run. */
#include <string.h>

#include "graph/heap.h"
#include "plan/optimize/tally.h"
#include "util/random.h"

enum {
    DEMANDS_A_TURN = 16,
    TURNS_BETWEEN_FADES = 64,
    TURNS_BETWEEN_RECOUNTS = 256,
    MAX_PATIENCE = 10000, /* turns without a better routing */
    MAX_TURNS = 100000,
};

static const float LEAST_EXCESS = UTILISATION_TOLERANCE / 2, MAX_WEIGHT = 1e6F;

struct local_search {
    struct goal_step *step;
    struct load_tally tally;
    uint32_t *frozen_until;    /* by demand: it was just moved */
    double *worst;             /* scratch, by state */
    u32_vec broken, forbidden; /* rows over their level, and the hard ones among them */
    uint64_t random;
    uint32_t turn, last_success;
};

struct move {
    uint32_t demand, via;
    float penalty;
};

static void apply(struct local_search *search, struct move move)
{
    tally_focus(&search->tally, move.demand);
    tally_move(&search->tally, move.via);
    search->frozen_until[move.demand] = search->turn + 2 + random_below(&search->random, 4);
}

static void round_relaxation(struct local_search *search, const routing_t *relaxed)
{
    uint32_t demands = search->step->model->demands.count;
    double *taken = xcalloc(demands, sizeof *taken), *largest = xcalloc(demands, sizeof *largest);

    vec_each (detour, relaxed)
        taken[detour->demand] += detour->share;
    vec_each (detour, relaxed) {
        if (detour->share > largest[detour->demand] && detour->share > 1 - taken[detour->demand]) {
            largest[detour->demand] = detour->share;
            apply(search, (struct move){detour->demand, detour->via, 0});
        }
    }
    free(taken);
    free(largest);
}

/* Lists the broken rows, and returns the routing's cost as far as the rows know. */
static double survey(struct local_search *search)
{
    const struct goal_step *step = search->step;
    double cost = step->goal.tunnel_cost * search->tally.routing.count;

    search->broken.count = search->forbidden.count = 0;
    memset(search->worst, 0, step->model->state_count * sizeof *search->worst);
    for (uint32_t row = 0; row < step->rows.list.count; row++) {
        uint32_t state = step->rows.list.at[row].state;
        float excess = *tally_excess(&search->tally, row);
        double over = excess_over(search->tally.levels[state] + excess, step->goal.limits[state]);

        if (excess > LEAST_EXCESS)
            vec_push(&search->broken, row);
        if (excess > LEAST_EXCESS && step_is_hard(step, state))
            vec_push(&search->forbidden, row);
        if (over > search->worst[state]) {
            cost += step_is_hard(step, state) ? INFINITY : over - search->worst[state];
            search->worst[state] = over;
        }
    }
    return cost;
}

/* Puts the routing to every state of the network, and learns the rows that it breaks. */
static void verify(struct local_search *search)
{
    struct goal_step *step = search->step;
    double before = step->value;

    if (step_try(step, &search->tally.routing) < 0.999 * before)
        search->last_success = search->turn;
    rows_add_broken(&step->rows, &step->usage, search->tally.levels);
    tally_recount(&search->tally);
    survey(search);
}

/* A random few of the demands on a row's arc. Large ones are likelier, since they do more with one
 * tunnel, but a small excess may need a small one. */
static heap_t sample_demands(struct local_search *search, uint32_t row)
{
    const struct goal_step *step = search->step;
    const struct model *model = step->model;
    double per_bit = 1 / model->capacity[step->rows.list.at[row].arc];
    bool by_size = random_below(&search->random, 2);
    double enough = by_size ? 1e3 : 2 * *tally_excess(&search->tally, row);
    heap_t sample = {0};

    for (uint32_t at = 0; at < model->demands.count; at++) {
        const struct demand *demand = &model->demands.at[at];
        double share = row_share(&step->rows, row, demand, search->tally.vias[at]);

        if (share == 0 || search->frozen_until[at] > search->turn)
            continue;

        double size = fmin(enough, share * demand->rate * per_bit);

        heap_push(&sample, (uint64_t)(size * 1e9 * random_below(&search->random, 1 << 16)), at);
        if (sample.count > DEMANDS_A_TURN)
            heap_pop(&sample);
    }
    return sample;
}

static void consider_demand(struct local_search *search, uint32_t row, uint32_t number,
                            struct move *best)
{
    const struct rows *rows = &search->step->rows;
    const struct model *model = rows->model;
    const struct demand *demand = &model->demands.at[number];
    double share = row_share(rows, row, demand, search->tally.vias[number]);
    uint32_t first = random_below(&search->random, model->routers);

    tally_focus(&search->tally, number);
    for (uint32_t at = 0; at <= model->routers; at++) {
        uint32_t via = at ? model->order[(first + at) % model->routers] : NONE;

        if ((at && !model->eligible[choice_at(model, number, via)]) ||
            row_share(rows, row, demand, via) > share - 1e-6)
            continue;

        float penalty = tally_penalty_via(&search->tally, via);

        if (penalty < best->penalty)
            *best = (struct move){number, via, penalty};
    }
}

static struct move best_relief(struct local_search *search, uint32_t row)
{
    heap_t sample = sample_demands(search, row);
    struct move best = {NONE, NONE, INFINITY};

    vec_each (entry, &sample)
        consider_demand(search, row, entry->item, &best);
    vec_free(&sample);
    return best;
}

static void drop_tunnel(struct local_search *search)
{
    struct move best = {NONE, NONE, INFINITY};
    bool best_frozen = true;

    vec_each (detour, &search->tally.routing) {
        bool frozen = search->frozen_until[detour->demand] > search->turn;

        tally_focus(&search->tally, detour->demand);

        float penalty = tally_penalty_via(&search->tally, NONE);

        if (frozen == best_frozen ? penalty < best.penalty : best_frozen) {
            best = (struct move){detour->demand, NONE, penalty};
            best_frozen = frozen;
        }
    }
    apply(search, best);
}

static float current_penalty(const struct local_search *search)
{
    float penalty = 0;

    vec_each (row, &search->broken)
        penalty += *tally_weight(&search->tally, *row) * *tally_excess(&search->tally, *row);
    return penalty;
}

static uint32_t any_of(struct local_search *search, const u32_vec *rows)
{
    return rows->at[random_below(&search->random, rows->count)];
}

/* Returns false if no move lowers the penalty. */
static bool relieve(struct local_search *search, uint32_t row)
{
    struct move move = best_relief(search, row);

    if (move.penalty >= current_penalty(search))
        return false;
    apply(search, move);
    return true;
}

static void trade_tunnels(struct local_search *search)
{
    const routing_t *routing = &search->tally.routing;

    if (search->broken.count)
        relieve(search, any_of(search, &search->broken));
    vec_each (row, &search->broken)
        *tally_weight(&search->tally, *row) += 1;
    while (routing->count && routing->count >= search->step->value)
        drop_tunnel(search);
}

/* The soft levels are seldom all within reach, so the hard rows must come to outweigh them. */
static void lower_overload(struct local_search *search)
{
    bool hard = search->forbidden.count && search->turn % 2;
    uint32_t row = any_of(search, hard ? &search->forbidden : &search->broken);
    float *weight = tally_weight(&search->tally, row);

    if (!relieve(search, row))
        *weight = hard ? fminf(MAX_WEIGHT, *weight * 1.5F) : *weight + 0.2F;
}

static void fade_weights(struct local_search *search)
{
    for (uint32_t row = 0; row < search->step->rows.list.count; row++) {
        float *weight = tally_weight(&search->tally, row);

        *weight = 1 + (*weight - 1) * 0.93F;
    }
}

static void take_turn(struct local_search *search)
{
    const struct goal_step *step = search->step;
    bool promising = survey(search) < step->value - UTILISATION_TOLERANCE;

    /* While a descent lasts, nearly every turn is promising. */
    if (promising && (!search->broken.count || search->turn > search->last_success + 16))
        verify(search);
    if (step->goal.tunnel_cost)
        trade_tunnels(search);
    else if (search->broken.count)
        lower_overload(search);
    if (++search->turn % TURNS_BETWEEN_FADES == 0)
        fade_weights(search);
    if (search->turn % TURNS_BETWEEN_RECOUNTS == 0)
        tally_recount(&search->tally);
}

void search_unsplit(struct goal_step *step, const struct relaxation *relaxation,
                    const struct budget *budget)
{
    const struct model *model = step->model;
    uint32_t patience = (uint32_t)fmin(MAX_PATIENCE, 20.0 * model->demands.count);
    struct local_search search = {
        .step = step,
        .frozen_until = xcalloc(model->demands.count, sizeof *search.frozen_until),
        .worst = xcalloc(model->state_count, sizeof *search.worst),
    };

    tally_init(&search.tally, &step->rows, relaxation->levels);
    round_relaxation(&search, &relaxation->routing);
    verify(&search);
    while (search.turn < MAX_TURNS && search.turn < search.last_success + patience &&
           step_goes_on(step, budget))
        take_turn(&search);
    tally_free(&search.tally);
    free(search.frozen_until);
    free(search.worst);
    vec_free(&search.broken);
    vec_free(&search.forbidden);
}
