/* The running router as JSON. Tables, link state and counters are read from the kernel's maps; the
 * file only gives them names. docs/operations.md lists the members. */
#pragma once

#include "router/instance.h"

json_t *view_status(struct instance *instance, struct error *err);
json_t *view_topology(struct instance *instance, struct error *err);
json_t *view_links(struct instance *instance, struct error *err);
json_t *view_counters(struct instance *instance, struct error *err);
json_t *view_routes(struct instance *instance, struct error *err);
json_t *view_repairs(struct instance *instance, struct error *err);
/* Of all domains, from the FIRST. user/cli/router/path.h makes paths of it. */
json_t *view_path(struct instance *first, const struct address *address, struct error *err);

/* Whether packets that meet their first failure here take it now: all of its failed links are this
 * router's and down, and its own is up. */
bool repair_is_in_use(const struct fib *fib, const struct fib_repair *repair);

/* The status before the first tables, when the other views cannot be had. */
json_t *view_waiting(const struct instance *instance);
/* The routing daemon that is followed, or null. */
json_t *view_igp(const struct instance *instance);
json_t *view_protection(const struct config *config);
/* A string, or null. */
json_t *view_trouble(const struct instance *instance);
/* {edges, edges_up, edges_down: [{edge, state}]} */
json_t *view_edges_summary(struct instance *instance);

/* Members of the status: how many of PORTS have a repair, and which have none. */
json_t *view_protected(struct instance *instance, const port_vec *ports);
/* Members of a link's entry, for the port with this NUMBER. */
json_t *view_link_protection(struct instance *instance, const struct port *port, unsigned number);
/* {upstreams, borders, upstream_trouble} */
json_t *view_upstreams(struct instance *instance);
