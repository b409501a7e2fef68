/* Examines whether this host is fit to be the router, and says what to change. */
#pragma once

#include "router/host/host.h"
#include "router/ports/hooks.h"

/* What a running daemon knows besides. */
struct doctor_witness {
    const port_vec *ports;
    const struct hooks *hooks;
    const struct error *losses_trouble;
    bool real_time;
    const struct error *trouble;
    const struct options *options;
    const char *bfdd_trouble; /* why it is not connected to the socket of --bfdd, or NULL */
    const struct host *host;
};

/* Returns {findings: [{check, subject, verdict: "ok" | "note" | "problem", text, advice}],
 * problems}. Without a WITNESS it loads the program, but attaches nothing. */
json_t *doctor_examine(const struct config *config, const struct doctor_witness *witness,
                       struct error *err);
/* Adds to an EARLIER report, or to a new one if that is NULL. IGP is the member "igp" of the
 * status, and UPSTREAMS has its members about those. */
json_t *doctor_add_status(json_t *earlier, const json_t *igp, const json_t *upstreams);
