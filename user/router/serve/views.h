/* The running router as JSON. Tables, link state and counters are read from the kernel's maps; the
 * file only gives them names. docs/operations.md lists the members. */
#pragma once

#include "router/daemon.h"

json_t *view_status(struct daemon *daemon, struct error *err);
json_t *view_links(struct daemon *daemon, struct error *err);
json_t *view_counters(struct daemon *daemon, struct error *err);
json_t *view_routes(struct daemon *daemon, struct error *err);
json_t *view_repairs(struct daemon *daemon, struct error *err);

extern const char *const repair_kind_names[];

/* Whether packets that meet their first failure here take it now: all of its failed links are this
 * router's and down, and its own is up. */
bool repair_is_in_use(const struct fib *fib, const struct fib_repair *repair);

json_t *view_protection(const struct config *config);
/* A string, or null. */
json_t *view_trouble(const struct daemon *daemon);
/* {target, failed} */
json_t *view_repair_key(const struct topology *topology, const uint16_t *failed, uint16_t target);
/* "#ID" for one that the file does not have. */
json_t *view_link_name(const struct topology *topology, uint16_t id);
/* RFC 3339, from the monotonic clock; null for 0 and NEVER. */
json_t *view_time(uint64_t monotonic_ns);
/* Also of a message that is not UTF-8, or was cut inside a character. */
json_t *view_text(const char *text);

/* Of the real-time clock. */
uint64_t wall_time_ns(uint64_t monotonic_ns);
