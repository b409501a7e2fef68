/* What the commands disjoint, optimize and backups do alike. */
#pragma once

#include "cli/cli.h"
#include "graph/graph.h"
#include "plan/budget.h"
#include "plan/failures.h"

#define SHORT_LIST 12

extern const struct option_spec planning_options[];

struct planning {
    struct topology *topology;
    struct graph *graph;
    struct failure_set failures;
    struct budget budget;
    const char *output; /* or NULL */
    bool json;
    bool quiet; /* the topology takes standard output */
};

/* Loads the network and its failures, and starts the clock. Close it even after a failure. */
int planning_open(struct planning *planning, const char *planner, const struct args *args,
                  struct error *err);
/* The same without the failures, and with a time limit of SECONDS unless one is given. */
int planning_start(struct planning *planning, const char *planner, const struct args *args,
                   double seconds, struct error *err);
void planning_close(struct planning *planning);
/* Writes the topology, with the policies that it now has, to the output. */
int planning_write(const struct planning *planning, struct error *err);
/* Writes TEXT there and frees it. NULL stands for a failure that is already in ERR. */
int planning_write_text(const struct planning *planning, char *text, struct error *err);

static inline const char *planning_router(const struct planning *planning, uint32_t router)
{
    return planning->topology->routers.at[router].name;
}

static inline const char *planning_link(const struct planning *planning, uint32_t link)
{
    return planning->topology->links.at[link].name;
}

/* How many entries of a list to print. */
static inline uint32_t planning_shown(uint32_t count, bool all)
{
    return all || count < SHORT_LIST ? count : SHORT_LIST;
}

/* The line that stands for the others. */
void planning_print_rest(uint32_t count, bool all);

/* Adds "failure", in words, and "failed", its links. FAILURE may be NULL. */
void planning_add_failure(json_t *object, const struct planning *planning,
                          const struct failure *failure);
/* Null for NAN. */
json_t *planning_real_or_null(double value);
