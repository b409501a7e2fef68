/* Adds to a route what the data plane needs when its prefix has several exits. */
#pragma once

#include "tables/tables.h"

/* What struct fib_exits holds. */
struct exit_list {
    const struct router *self;
    bool sweeps;
    const u32_vec *edges; /* of its own exit, by position in its edges; or NULL */
    unsigned count;
    struct fib_exit exits[FIB_MAX_EXITS];
};

/* Returns a copy of a FIB_STEER or FIB_LOCAL route with the list behind it. Any other route is
 * returned as it is. */
fib_ref tables_add_exits(struct tables *tables, fib_ref route, const struct exit_list *list);
