#include "protect/backup_hops.h"

void backup_hops_add(const struct builder *builder, struct base_route *route, struct hop hop)
{
    unsigned count = route->head.count;

    if (count == FIB_MAX_HOPS ||
        hop.push.length > lower_push_limit(builder->topology, builder->router))
        return;
    for (unsigned i = 0; i < count; i++) {
        if (route->hops[i].port == hop.port)
            return;
    }
    hop.priority = count ? route->hops[count - 1].priority + 1 : 0;
    route->hops[route->head.count++] = hop;
}

unsigned backup_primary_count(const struct base_route *route)
{
    unsigned count = 0;

    while (count < route->head.count && route->hops[count].priority == route->hops[0].priority)
        count++;
    return count;
}

struct planned_repair backup_hops_plan(const struct compiler *compiler, uint32_t arc,
                                       unsigned length, unsigned nested)
{
    const struct topology *topology = compiler->topology;
    const struct arc *ends = &compiler->graph->arcs[arc];
    /* In MPLS the packet's own label is written too. */
    unsigned pushed = length + (topology->settings.encap == ENCAP_MPLS);

    return (struct planned_repair){
        .router = ends->from,
        .target = ends->to,
        .failed = {arc_link(arc)},
        .failure_count = 1,
        .kind = pushed > lower_push_limit(topology, ends->from) ? FIB_REPAIR_TOO_DEEP
                                                                : FIB_REPAIR_TUNNEL,
        .protects = PROTECT_LINK,
        .fallback = topology->settings.protect == PROTECT_LINK ? FALLBACK_NONE : FALLBACK_SCHEME,
        .pushed = pushed,
        .overhead = (nested ?: 1) * lower_pushed_bytes(topology, length, true),
    };
}
