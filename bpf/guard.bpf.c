/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The programs of a guard. The kernel forwards, and these carry its frames round a failed link:
 *
 *   kernel ─► egress ─► queue ─► link
 *               │ the link has failed
 *               ▼
 *             veth ─► carry ─► leave ─► another link's queue
 *               ▲                │ this router is the target
 *      a repair │                ▼
 *   link ─► ingress ─► kernel ◄─ as if from the failed link
 *
 * A repair that comes to its target over Ethernet is unwrapped at once, without the veth.
 *
 * Only carry is XDP, and it runs on Sidestep's own veth, so no card needs XDP. The others are tc
 * programs. user/router/guard/guard.h describes the daemon's part. */
#include "guard/carry.h"
#include "guard/egress.h"
#include "guard/ingress.h"
#include "guard/leave.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

SEC("xdp.frags")
int sidestep_carry(struct xdp_md *xdp)
{
    return follow_note(xdp);
}

SEC("tc")
int sidestep_in(struct __sk_buff *skb)
{
    return take_from_link(skb);
}

SEC("tc")
int sidestep_out(struct __sk_buff *skb)
{
    return give_to_link(skb);
}

SEC("tc")
int sidestep_leave(struct __sk_buff *skb)
{
    return leave_veth(skb);
}
