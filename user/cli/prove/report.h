/* The parts of a report's data. */
#pragma once

#include "cli/prove/proof.h"
#include "verify/report/layout.h"

/* A proof with its worst cases, which get drawings unless LAYOUT is NULL. */
json_t *report_scheme(const struct args *args, const struct proof *proof,
                      const struct layout *layout);
/* With its kind, unless it is a link. */
json_t *report_risk_name(const struct risk *risk);
/* Adds `weak_spots`, `weak_links` and `cut_routers`. Returns the first as CSV, to free(). */
char *report_weak_spots(const struct graph *graph, json_t *data);

extern const struct option_spec report_load_options[];
/* Adds `overloads` and `utilization` if there are --demands. */
int report_load(const struct args *args, const struct graph *graph,
                const struct verify_options *asked, json_t *data, struct error *err);
