/* Turns a topology into each router's tables, under the topology's settings.
 *
 * protect/ holds the schemes, which are table generators. It calls graph/, tables/, topology/ and
 * util/. Every router computes the same answers from the same file. */
#pragma once

#include "tables/tables.h"
#include "util/progress.h"

/* What the routers' tables have in common. Its functions may run on several threads at once. */
struct compiler;

/* The topology must outlive it. Refuses settings that do not go together. */
struct compiler *compiler_new(const struct topology *topology, struct error *err);
void compiler_free(struct compiler *compiler);

struct history;
struct scheme_ops;

/* What a running router asks for besides. Zero is what compiler_new does. */
struct compile_terms {
    /* Make settling tables (settle.h). The history ends with the topology that is compiled. */
    const struct history *history;
    /* Serve `router` alone, and make only the repairs for its own links. That takes time in
     * proportion to the size of the network. A scheme that has no such step does it all. */
    bool first_step;
    uint32_t router;
    /* A compiler for that router whose topology differs only in prefixes, or NULL. It lends its
     * distances; this one then makes routes and repairs on demand, and no summary. */
    const struct compiler *same_paths;
    struct progress *progress;       /* may be NULL */
    const struct scheme_ops *scheme; /* in place of the topology's, or NULL */
};

struct compiler *compiler_new_on_terms(const struct topology *topology,
                                       const struct compile_terms *terms, struct error *err);
bool compiler_is_first_step(const struct compiler *compiler);
/* Gives back the memory that ROUTER's repairs on demand can do without. No other thread may be
 * using the compiler. */
void compiler_shrink(struct compiler *compiler, uint32_t router);

/* Refuses a network whose distances between all pairs would not fit this machine's memory. */
int compile_check_distances(const struct topology *topology, struct error *err);

/* A stock router gets tables that behave as plain Linux does. PROGRESS may be NULL. */
struct tables *compile_router(struct compiler *compiler, uint32_t router, struct progress *progress,
                              struct error *err);

/* The same without keyed repairs, which are dear, and are read only while a link is down. */
struct tables *compile_routes(const struct compiler *compiler, uint32_t router, struct error *err);

/* Fills IMAGES, by router, with images to free(). OPTIONS may be NULL. footprint.h tells whether
 * they will fit. */
int compile_network(struct compiler *compiler, struct fib **images,
                    const struct link_options *options, struct progress *progress,
                    struct error *err);

/* The repair for a key that the data plane did not find. Returns false if there can be none: the
 * scheme has no such repairs, or the key names an unknown target. */
bool compile_repair(struct compiler *compiler, uint32_t router, const struct fib_repair_key *key,
                    struct repair *repair);

/* Why a repair protects only against its links although the settings ask for more. */
enum fallback {
    FALLBACK_NONE,
    FALLBACK_NO_PATH,   /* every remaining path needs the neighbour or the risk group */
    FALLBACK_TOO_DEEP,  /* the path that avoids them exceeds the router's SID depth */
    FALLBACK_IS_TARGET, /* the neighbour is the target, so it cannot be avoided */
    FALLBACK_SCHEME,    /* the scheme protects links only */
};

/* A repair in the terms of the topology. */
struct planned_repair {
    uint32_t router, target;
    uint32_t failed[FIB_MAX_FAILURES]; /* links, in order of id */
    unsigned failure_count;
    enum fib_repair_kind kind;
    enum protect protects;
    enum fallback fallback;

    /* The rest is for a target that can be reached. */
    uint32_t via;                   /* an arc */
    const struct segment *segments; /* what follows it, without the target's own segment */
    uint32_t segment_count;
    unsigned pushed;   /* labels with the markers, or SIDs: what the router's SID depth limits */
    unsigned overhead; /* bytes by which the packet may have grown since it left the head end */
};

static inline bool repair_forwards(enum fib_repair_kind kind)
{
    return kind == FIB_REPAIR_TUNNEL || kind == FIB_REPAIR_DIRECT;
}

/* The most failures that a repair is stored for. */
unsigned scheme_depth(const struct settings *settings);

struct repair_visitor {
    /* Calls come one at a time, in an order that the order of the file does not change. */
    void (*visit)(struct repair_visitor *self, const struct planned_repair *repair);
};

/* Shows the repairs of ROUTER, or of all if that is NONE, without building tables. */
int compile_visit(struct compiler *compiler, uint32_t router, struct repair_visitor *visitor,
                  struct progress *progress, struct error *err);

/* Does compile_router and compile_visit in the time of one. */
struct tables *compile_router_visiting(struct compiler *compiler, uint32_t router,
                                       struct repair_visitor *visitor, struct progress *progress,
                                       struct error *err);
