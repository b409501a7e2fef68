#include "plan/solver.h"

#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "plan/cbc.h"

/* How long Cbc gets to hand over its best solution once it should have stopped. */
static const double GRACE_SECONDS = 1;

/* In memory that both processes share. */
struct answer {
    bool complete;
    enum mip_status status;
    double bound;
    double values[];
};

uint32_t mip_add_variable(struct mip *mip, double lower, double upper, double cost, bool integer)
{
    vec_push(&mip->variables, (struct mip_variable){lower, upper, cost, integer});
    return mip->variables.count - 1;
}

void mip_add_term(struct mip *mip, uint32_t variable, double coefficient)
{
    vec_push(&mip->terms, (struct mip_term){variable, coefficient});
}

void mip_end_row(struct mip *mip, double lower, double upper)
{
    vec_push(&mip->rows, (struct mip_row){lower, upper, mip->terms.count});
}

void mip_free(struct mip *mip)
{
    vec_free(&mip->variables);
    vec_free(&mip->terms);
    vec_free(&mip->rows);
}

static double finite_bound(double bound)
{
    return fmax(-DBL_MAX, fmin(DBL_MAX, bound));
}

/* Cbc takes its matrix column by column. */
static void load_matrix(Cbc_Model *model, const struct mip *mip)
{
    CoinBigIndex *starts = xcalloc(mip->variables.count + 2, sizeof *starts);
    int *rows = xcalloc(mip->terms.count, sizeof *rows);
    double *coefficients = xcalloc(mip->terms.count, sizeof *coefficients);

    vec_each (term, &mip->terms)
        starts[term->variable + 2]++;
    for (uint32_t variable = 0; variable < mip->variables.count; variable++)
        starts[variable + 2] += starts[variable + 1];
    for (uint32_t row = 0, term = 0; row < mip->rows.count; row++) {
        for (; term < mip->rows.at[row].end; term++) {
            CoinBigIndex at = starts[mip->terms.at[term].variable + 1]++;

            rows[at] = row;
            coefficients[at] = mip->terms.at[term].coefficient;
        }
    }
    cbc.loadProblem(model, mip->variables.count, mip->rows.count, starts, rows, coefficients, NULL,
                    NULL, NULL, NULL, NULL);
    free(starts);
    free(rows);
    free(coefficients);
}

static Cbc_Model *load(const struct mip *mip)
{
    Cbc_Model *model = cbc.newModel();

    load_matrix(model, mip);
    for (uint32_t at = 0; at < mip->variables.count; at++) {
        const struct mip_variable *variable = &mip->variables.at[at];

        cbc.setColLower(model, at, finite_bound(variable->lower));
        cbc.setColUpper(model, at, finite_bound(variable->upper));
        cbc.setObjCoeff(model, at, variable->cost);
        if (variable->integer)
            cbc.setInteger(model, at);
    }
    for (uint32_t at = 0; at < mip->rows.count; at++) {
        cbc.setRowLower(model, at, finite_bound(mip->rows.at[at].lower));
        cbc.setRowUpper(model, at, finite_bound(mip->rows.at[at].upper));
    }
    return model;
}

static void set_start(Cbc_Model *model, const struct mip *mip, const double *start)
{
    int *variables = xcalloc(mip->variables.count, sizeof *variables);
    double *values = xcalloc(mip->variables.count, sizeof *values);
    int count = 0;

    for (uint32_t at = 0; at < mip->variables.count; at++) {
        if (mip->variables.at[at].integer) {
            variables[count] = at;
            values[count++] = start[at];
        }
    }
    cbc.setMIPStartI(model, count, variables, values);
    /* Cbc 2.10 loses track of a start's columns in preprocessing. */
    cbc.setParameter(model, "preprocess", "off");
    free(variables);
    free(values);
}

static void set_number(Cbc_Model *model, const char *name, double value)
{
    char text[32];

    snprintf(text, sizeof text, "%.10g", value);
    cbc.setParameter(model, name, text);
}

static void run_cbc(const struct mip *mip, const double *start, double seconds,
                    struct answer *answer)
{
    Cbc_Model *model = load(mip);

    if (start)
        set_start(model, mip, start);
    cbc.setLogLevel(model, 0);
    cbc.setParameter(model, "timeMode", "elapsed");
    /* Its default passes over solutions that are better by less than 1e-5. */
    set_number(model, "increment", 1e-8);
    if (isfinite(seconds))
        set_number(model, "seconds", seconds);
    if (mip->without_cuts)
        cbc.setParameter(model, "cuts", "off");
    if (mip->max_nodes)
        set_number(model, "maxNodes", mip->max_nodes);

    double deadline = clock_seconds() + seconds;

    cbc.solve(model);

    /* Cbc can mistake a linear programme that the clock cut short for an infeasible one. */
    bool in_time = clock_seconds() < deadline;
    bool optimal = in_time && cbc.isProvenOptimal(model);
    bool infeasible = cbc.isProvenInfeasible(model);
    const double *values = optimal ? cbc.getColSolution(model) : cbc.bestSolution(model);

    if (values) {
        memcpy(answer->values, values, mip->variables.count * sizeof *values);
        answer->status = optimal ? MIP_OPTIMAL : MIP_FEASIBLE;
    } else {
        answer->status = infeasible && in_time ? MIP_INFEASIBLE : MIP_UNKNOWN;
    }
    answer->bound = -INFINITY;
    if (!optimal && !infeasible && cbc.status(model) == 1 && cbc.getNodeCount(model) > 0)
        answer->bound = cbc.getBestPossibleObjValue(model);
    answer->complete = true;
}

static void become_quiet_child(void)
{
    int nowhere = open("/dev/null", O_WRONLY);

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* Ctrl-C reaches the whole process group, and what it means is for the parent to decide. */
    setpgid(0, 0);
    signal(SIGINT, SIG_IGN);
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
}

/* LIFELINE hangs up when the child ends. */
static void await_child(pid_t child, int lifeline, const struct budget *budget, const char *doing)
{
    struct pollfd ended = {.fd = lifeline};

    while (poll(&ended, 1, 50) <= 0) {
        if (!progress_report(budget->progress, doing, -1) ||
            clock_seconds() > budget->deadline + GRACE_SECONDS) {
            kill(child, SIGKILL);
            break;
        }
    }
    while (waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
}

static void solve_in_child(const struct mip *mip, const double *start, const struct budget *budget,
                           const char *doing, struct answer *answer)
{
    struct error unreported;
    int lifeline[2];

    if (cbc_load(&unreported) || !budget_allows(budget, doing, -1) || pipe2(lifeline, O_CLOEXEC))
        return;

    pid_t child = fork();

    if (child == 0) {
        become_quiet_child();
        run_cbc(mip, start, budget_seconds_left(budget), answer);
        _exit(0);
    }
    close(lifeline[1]);
    if (child > 0)
        await_child(child, lifeline[0], budget, doing);
    close(lifeline[0]);
}

static void keep_if_better(struct mip_result *result, const struct mip *mip, const double *values)
{
    double *rounded = xcalloc(mip->variables.count, sizeof *rounded);
    double objective = 0;

    for (uint32_t at = 0; at < mip->variables.count; at++) {
        rounded[at] = mip->variables.at[at].integer ? round(values[at]) : values[at];
        objective += rounded[at] * mip->variables.at[at].cost;
    }
    if (objective >= result->objective) {
        free(rounded);
        return;
    }
    free(result->values);
    result->status = MIP_FEASIBLE;
    result->objective = objective;
    result->values = rounded;
}

struct mip_result mip_solve(const struct mip *mip, const double *start, const struct budget *budget,
                            const char *doing)
{
    struct mip_result result = {MIP_UNKNOWN, INFINITY, -INFINITY, NULL};
    size_t size = sizeof(struct answer) + mip->variables.count * sizeof(double);
    struct answer *answer =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (start)
        keep_if_better(&result, mip, start);
    if (answer == MAP_FAILED)
        return result;
    solve_in_child(mip, start, budget, doing, answer);
    if (answer->complete) {
        if (answer->status == MIP_FEASIBLE || answer->status == MIP_OPTIMAL)
            keep_if_better(&result, mip, answer->values);
        result.bound = fmin(answer->bound, result.objective);
        if (answer->status == MIP_OPTIMAL || (answer->status == MIP_INFEASIBLE && !start)) {
            result.status = answer->status;
            result.bound = result.objective;
        }
    }
    munmap(answer, size);
    return result;
}
