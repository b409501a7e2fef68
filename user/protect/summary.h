/* What the repairs of one router, or of all, add up to. */
#pragma once

#include "protect/compile.h"

/* Of the routes from a router to each other one that it reaches: how they fare when one of the
 * router's own links fails. The last three add up to the first. */
struct coverage {
    uint64_t routes;
    uint64_t covered;   /* by another equal-cost hop or by a repair */
    uint64_t cut_off;   /* the link is a bridge, so nothing could cover them */
    uint64_t uncovered; /* a stock router, a repair that is too deep, or a scheme that has none */
};

/* How many repairs are of some kind, and one with the fewest failures, without its segments. */
struct repair_tally {
    uint64_t count;
    struct planned_repair example;
};

struct summary {
    struct coverage coverage;
    uint64_t repairs;                           /* that forward */
    uint64_t by_failures[FIB_MAX_FAILURES + 1]; /* the same, by the size of their failure set */
    struct repair_tally unreachable, too_deep;
    struct repair_tally fallbacks; /* all but FALLBACK_IS_TARGET, which nothing can help */
    unsigned max_segments, max_pushed;

    /* The core's MTU must exceed that of customers' packets by the sum of these. */
    unsigned steering_overhead; /* the most bytes that any head end of the domain adds */
    unsigned repair_overhead;   /* the most that repairs add to that */
};

/* The most bytes that one router may have to put before a frame: it may be the head end, make the
 * deepest repair, and add a VLAN tag. */
unsigned summary_headroom(const struct summary *summary, const struct topology *topology);

/* ROUTER may be NONE for all. It takes about as long as compiling their tables. */
int compile_summary(struct compiler *compiler, uint32_t router, struct summary *summary,
                    struct progress *progress, struct error *err);

/* To get a summary from a pass that is made anyway: show the repairs to this visitor, which hands
 * them on to NEXT unless that is NULL. summary_end frees it. */
struct repair_visitor *summary_begin(const struct compiler *compiler, uint32_t router,
                                     struct repair_visitor *next);
void summary_end(struct repair_visitor *visitor, struct summary *summary);
