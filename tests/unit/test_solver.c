#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "plan/solver.h"
#include "util/random.h"

static const struct budget unlimited = {NULL, INFINITY};

/* The best load is the last two items, worth 22; the relaxation reaches 24. */
static struct mip knapsack(void)
{
    static const double worth[] = {6, 10, 12}, weight[] = {1, 2, 3};
    struct mip mip = {0};

    for (unsigned item = 0; item < 3; item++)
        mip_add_term(&mip, mip_add_variable(&mip, 0, 1, -worth[item], true), weight[item]);
    mip_end_row(&mip, -INFINITY, 5);
    return mip;
}

/* A market split problem, which branching cannot finish. START gets the empty choice. */
static struct mip market_split(double *start)
{
    struct mip mip = {0};
    uint64_t seed = 1;

    for (unsigned item = 0; item < 60; item++)
        start[mip_add_variable(&mip, 0, 1, 0, true)] = 0;
    for (unsigned row = 0; row < 7; row++) {
        for (unsigned item = 0; item < 60; item++)
            mip_add_term(&mip, item, random_below(&seed, 100));
        mip_add_term(&mip, mip_add_variable(&mip, 0, INFINITY, 1, false), 1);
        mip_end_row(&mip, 1500, 1500);
        start[60 + row] = 1500;
    }
    return mip;
}

static void proves_the_optimum_from_any_start(void **state)
{
    const double *starts[] = {NULL, (double[]){1, 0, 0}, (double[]){0, 1, 1}};
    struct mip mip = knapsack();

    (void)state;
    for (unsigned at = 0; at < ARRAY_SIZE(starts); at++) {
        struct mip_result result = mip_solve(&mip, starts[at], &unlimited, "");

        assert_int_equal(result.status, MIP_OPTIMAL);
        assert_true(result.objective == -22 && result.bound == -22);
        assert_memory_equal(result.values, starts[2], 3 * sizeof(double));
        free(result.values);
    }
    mip_free(&mip);
}

static void proves_infeasibility(void **state)
{
    struct mip mip = knapsack();

    (void)state;
    mip_add_term(&mip, 0, 2);
    mip_end_row(&mip, 1, 1);
    assert_int_equal(mip_solve(&mip, NULL, &unlimited, "").status, MIP_INFEASIBLE);
    mip_free(&mip);
}

static bool stop_at_third_report(struct progress *self, const char *doing, double fraction)
{
    static unsigned reports;

    (void)self, (void)doing, (void)fraction;
    return ++reports < 3;
}

static void a_stopped_search_claims_no_proof(void **state)
{
    double start[67];
    struct mip mip = market_split(start);
    struct progress impatient = {stop_at_third_report};
    const struct budget budgets[] = {budget_start(NULL, 0.2), {&impatient, INFINITY}, unlimited};

    (void)state;
    for (unsigned at = 0; at < ARRAY_SIZE(budgets); at++) {
        mip.max_nodes = at == 2 ? 10 : 0;

        struct mip_result result = mip_solve(&mip, start, &budgets[at], "");

        assert_int_equal(result.status, MIP_FEASIBLE);
        assert_true(result.objective <= 7 * 1500 && result.bound < result.objective);
        free(result.values);
    }
    mip_free(&mip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proves_the_optimum_from_any_start),
        cmocka_unit_test(proves_infeasibility),
        cmocka_unit_test(a_stopped_search_claims_no_proof),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
