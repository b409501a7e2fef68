/* A guard's domains as one router. Links, tables, counters and findings are those of all domains,
 * and the rest is that of the main one. With a single domain, each view is that of views.h. */
#pragma once

#include "router/serve/views.h"

/* Of those that have tables, the one of the first level or area that has a link; or else FIRST. */
struct instance *whole_main(struct instance *first);

/* It adds `domains`: for each, {database, state, links, links_up, links_protected}. */
json_t *whole_status(struct instance *first, struct error *err);
/* The next five need a domain that has tables. */
json_t *whole_links(struct instance *first, struct error *err);
json_t *whole_counters(struct instance *first, struct error *err);
/* With several domains, each entry has a `database`. */
json_t *whole_routes(struct instance *first, struct error *err);
json_t *whole_repairs(struct instance *first, struct error *err);
/* That of the domain whose DATABASE has this title. With NULL, all levels or areas of the main
 * one's IGP as one network; another IGP's would give the same links a second meaning. */
json_t *whole_topology(struct instance *first, const char *database, struct error *err);

/* Adds a doctor's REPORT, which it frees, to WHOLE, leaving out what that says already. WHOLE may
 * be NULL. */
json_t *whole_add_report(json_t *whole, json_t *report);
