/* Finds what the demo shows: a flow, and cuts on its path that TI-LFA does not survive. */
#pragma once

#include "verify/trace.h"

#define STORY_MAX_CUTS 3
/* With TRACE_FIRST_FLOW, it makes real traffic hash as a trace's probe does. */
#define STORY_PORT 9

/* Each cut lies on the path that is left by those before it. */
struct story {
    uint32_t from, to;
    uint32_t cuts[STORY_MAX_CUTS];
    unsigned cut_count; /* TI-MFA survives them all, and TI-LFA only the first */
};

/* The network of a demo that is given none. */
struct topology *story_backbone(struct error *err);

/* LFA and MFA hold one topology under the two schemes. */
int story_find(struct network *lfa, struct network *mfa, struct story *story, struct error *err);
/* The flow's way after the first CUTS cuts. Free the trace even after a failure. */
int story_trace(struct network *network, const struct story *story, unsigned cuts,
                struct trace *trace, struct error *err);
