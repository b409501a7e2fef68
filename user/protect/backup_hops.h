/* Backups as further hops of a route. The data plane takes the first hop whose link is up, so
 * listing a backup's own backups after it handles several dead local links in one pass. */
#pragma once

#include "protect/scheme.h"

/* False if the list cannot hold them. */
static inline bool append_labels(struct wire_list *list, const uint32_t *labels, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (!lower_append_label(list, labels[i]))
            return false;
    }
    return true;
}

/* Adds HOP below the route's other hops. It is left out if one of them has its port, which is then
 * known to be down, or if the router cannot push its list. */
void backup_hops_add(const struct builder *builder, struct base_route *route, struct hop hop);

/* How many of the route's hops have its first priority. */
unsigned backup_primary_count(const struct base_route *route);

/* Describes a tunnel of LENGTH labels or SIDs round ARC, but for its path. A packet can be in as
 * many tunnels as links have failed; the overhead allows for NESTED. */
struct planned_repair backup_hops_plan(const struct compiler *compiler, uint32_t arc,
                                       unsigned length, unsigned nested);

static inline uint32_t hop_arc(const struct builder *builder, const struct hop *hop)
{
    return arc_of_port(&builder->topology->routers.at[builder->router], hop->port);
}
