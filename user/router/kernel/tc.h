/* Puts a guard's programs on an interface's tc hooks, beside the host's own filters.
 *
 * On ingress Sidestep comes first, and takes only its own frames. On egress it comes last, so that
 * nothing is diverted that a filter of the host's would drop.
 *
 * From Linux 6.6 it uses tcx, which needs no qdisc and so leaves `tc` as it was. But tcx runs
 * before all filters, so an interface with egress filters gets one more, as on older kernels.
 * Either way the attachment outlives the process, and is found again by the program's name. */
#pragma once

#include "router/kernel/netlink.h"

enum tc_side {
    TC_INGRESS,
    TC_EGRESS,
};

/* Does nothing if PROGRAM is in its place. Replaces any other of Sidestep's there, without a gap.
 */
int tc_attach(struct netlink *netlink, unsigned ifindex, enum tc_side side, int program,
              struct error *err);
/* Whether a filter of the host's comes before the program, and may end the frame's way there. */
bool tc_is_shadowed(struct netlink *netlink, unsigned ifindex, enum tc_side side);
/* Both sides. It removes the qdisc too, if tc_attach made it and no other filter is on it. Returns
 * whether anything was attached. */
bool tc_detach(struct netlink *netlink, unsigned ifindex);
