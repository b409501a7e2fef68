/* Which routers still have a path to a working exit. It looks at the graph alone, never at the
 * tables. A path may turn back at an exit whose edge is down, even one without transit. */
#pragma once

#include "graph/graph.h"

/* The network under one set of failures, ready to be asked about any set of exits. */
struct exit_reach {
    const struct graph *graph;
    const bool *down;
    uint32_t *part;    /* by router: its component; a router without transit is one alone */
    uint32_t *size;    /* by component */
    uint32_t *reached; /* by component: the number of the last question that reached it */
    uint32_t *is_exit; /* by router: likewise, as an exit that a packet gets on from or out of */
    uint32_t question;
};

void exit_reach_init(struct exit_reach *reach, const struct graph *graph, const bool *down);
void exit_reach_free(struct exit_reach *reach);
/* How many routers have such a path. */
uint32_t exit_reach_ask(struct exit_reach *reach, const struct exit_set *set);

/* Whether ROUTER was among them. */
static inline bool exit_reach_holds(const struct exit_reach *reach, uint32_t router)
{
    return reach->reached[reach->part[router]] == reach->question;
}
