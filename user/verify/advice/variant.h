/* The network as it would be after an edit of its file. It is written out, edited and read again,
 * so it has the defaults and passes the checks that the edited file would. */
#pragma once

#include "topology/topology.h"

/* Each returns a topology with BASE's settings, and its routers at the same positions. */

struct topology *variant_with_link(const struct topology *base, const uint32_t ends[2],
                                   uint32_t metric, struct error *err);

/* RUNS says, by router, whether it runs Sidestep; NULL is all. One that stops doing so forwards
 * segments, as `export` would have it. */
struct topology *variant_with_sidestep(const struct topology *base, const bool *runs,
                                       struct error *err);

uint32_t variant_count_stock(const struct topology *topology);
