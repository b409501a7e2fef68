/* Follows one real packet from router to router, natively or through the kernel's XDP program. */
#pragma once

#include "dataplane/test_run.h"
#include "tables/image.h"
#include "verify/walk.h"

/* The flow that a trace takes unless another fares worse. */
#define TRACE_FIRST_FLOW 49152

struct trace_request {
    uint32_t from;
    uint32_t to;            /* a router, or NONE for wherever `address` leads */
    struct address address; /* without `to`; otherwise only its version counts */
    const bool *down;       /* by link, with the edges (edges.h) */
    /* The UDP source port. With 0 the trace takes a flow that fares as badly as any, to whichever
     * of the router's destinations fares worst: it shows what verify counts. */
    uint16_t flow;
    bool is_forced; /* without a flow: it takes the first choices that fare so, whatever the hash */
    struct test_run *xdp; /* NULL: the native build */
};

struct trace_hop {
    uint32_t arc;
    bool repaired;
    struct frame frame; /* as it crosses the link */
    struct stack stack; /* in that frame */
};

struct trace {
    struct destination destination;
    uint32_t from;
    /* 0 if no flow that was tried hashes onto the worst branch, which was then taken by force. */
    uint16_t flow;

    VEC(struct trace_hop) hops;
    enum case_outcome outcome;
    uint32_t end;               /* the router where it stops */
    struct counter_info reason; /* of a drop */
    bool is_outside;     /* it is no drop: the topology lacks the address, and the kernel decides */
    uint32_t loop_start; /* the first of the hops that then repeat */
    distance_t cost;
    struct stack_depth depth;
    struct pool pool;
};

/* Compiles only the routers that it needs. Free the trace even after a failure. */
int trace_packet(struct network *network, const struct trace_request *request, struct trace *trace,
                 struct error *err);
void trace_free(struct trace *trace);

/* One label or SID of a hop's stack, or one failure that an SRv6 header carries. */
struct stack_entry {
    enum {
        ENTRY_LABEL,
        ENTRY_SID,
        ENTRY_CARRIED,
    } kind;
    uint32_t label;
    struct address sid;
    uint32_t failed_link; /* that it marks, or NONE */
    const char *meaning;  /* may be empty */
};
typedef VEC(struct stack_entry) entry_vec;

/* Top first. The trace owns the meanings, and the caller the vector. */
entry_vec trace_read_stack(const struct topology *topology, struct trace *trace,
                           const struct trace_hop *hop);
/* The same on one line, which the trace owns. */
const char *trace_stack_text(const struct topology *topology, struct trace *trace,
                             const struct trace_hop *hop);
/* One sentence on how it ended, which the trace owns. */
const char *trace_summary(const struct topology *topology, struct trace *trace);
