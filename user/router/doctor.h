/* Examines whether this host is fit to be the router, and says what to change. */
#pragma once

#include "router/survey.h"

/* What a running daemon knows besides. */
struct doctor_witness {
    const port_vec *ports;
    enum xdp_mode mode;
    bool real_time;
    const struct error *trouble;
};

/* Returns {findings: [{check, subject, verdict: "ok" | "note" | "problem", text, advice}],
 * problems}. Without a WITNESS it loads the program, but attaches nothing. */
json_t *doctor_examine(const struct config *config, const struct doctor_witness *witness,
                       struct error *err);
