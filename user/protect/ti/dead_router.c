#include "protect/ti/dead_router.h"

bool dead_router_is_covered(const struct compiler *compiler)
{
    const unsigned ti_mfa = FIB_REMEMBER | FIB_FLUSH;
    unsigned most = compiler->flags & FIB_SRV6 ? WIRE_SRV6_MAX_FAILURES : WIRE_MPLS_MAX_FAILURES;

    return (compiler->flags & ti_mfa) == ti_mfa && compiler->depth > 1 && compiler->depth < most;
}

/* An attachment's one link in service to another member, or else LINK itself. */
static const struct link *only_pair(const struct topology *topology, const struct link *link)
{
    const struct link *found = link;

    vec_each (pair, &link->pairs) {
        if (topology->links.at[*pair].down)
            continue;
        if (found != link)
            return link;
        found = &topology->links.at[*pair];
    }
    return found;
}

/* The routers whose death gets a link named, or NONE. On a LAN of two, a router names its own
 * attachment when the other is silent. */
static void ends_of(const struct topology *topology, uint16_t id, uint32_t ends[2])
{
    uint32_t position = topology_link_of_id(topology, id);

    ends[0] = ends[1] = NONE;
    if (position == NONE)
        return;
    const struct link *link = only_pair(topology, &topology->links.at[position]);

    ends[0] = link->ends[0].router;
    if (link->kind != LINK_ATTACHMENT)
        ends[1] = link->ends[1].router;
}

unsigned dead_router_suspects(const struct topology *topology, const uint16_t *failed,
                              uint32_t target, uint32_t suspects[2])
{
    uint32_t common[2], ends[2];
    unsigned count = 0;

    ends_of(topology, failed[0], common);
    for (unsigned i = 1; i < FIB_MAX_FAILURES && failed[i]; i++) {
        ends_of(topology, failed[i], ends);
        for (unsigned side = 0; side < 2; side++) {
            if (common[side] != ends[0] && common[side] != ends[1])
                common[side] = NONE;
        }
    }
    for (unsigned side = 0; side < 2; side++) {
        if (common[side] != NONE && common[side] != target)
            suspects[count++] = common[side];
    }
    return count;
}

uint32_t dead_router_seen_from(const struct topology *topology, const uint16_t *failed,
                               uint32_t target, uint32_t router)
{
    uint32_t suspects[2];

    for (unsigned i = dead_router_suspects(topology, failed, target, suspects); i--;) {
        if (suspects[i] != router)
            return suspects[i];
    }
    return NONE;
}
