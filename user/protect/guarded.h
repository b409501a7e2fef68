/* A network as its guards see it when they plan repairs.
 *
 * A guard takes repairs only from another guard. So in the view, the other routers have neither
 * segments nor transit. They keep their links and prefixes, since the kernel still routes by those.
 */
#pragma once

#include "topology/topology.h"

/* IS_GUARD is by router. The view shares all but its routers with TOPOLOGY, which must outlive it.
 * NULL stands for all that are not stock. It fails for a scheme that has no repairs toward a
 * neighbour. */
struct topology *guarded_view_new(const struct topology *topology, const bool *is_guard,
                                  struct error *err);
/* The same network as the kernels forward it: by plain IP, with nothing steered. */
struct topology *guarded_view_of_kernels(const struct topology *topology);
void guarded_view_free(struct topology *view);
