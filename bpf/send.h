/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The last changes to a frame: the hop's labels or SIDs, and the Ethernet header. */
#pragma once

#include "mpls_markers.h"
#include "srv6_tunnel.h"

/* Trims or extends the frame so that a new Ethernet header meets the outermost header. */
INLINE int write_ethernet(context_t *ctx, struct packet *p, const struct mac_pair *macs, __u16 vlan)
{
    bool tagged = env_has_vlans(ctx) && vlan;
    __u32 size = tagged ? ETH_HLEN + VLAN_TAG_SIZE : ETH_HLEN;

    if (unlikely(p->offset != size) && !move_head(ctx, p, p->offset - size))
        return drop(DROP_NO_HEADROOM);
    p->offset = size;

    /* One length check serves both cases: an untagged frame has its payload where a tag would be.
     */
    struct ethernet *ethernet = bytes_at(ctx, 0, ETH_HLEN + VLAN_TAG_SIZE);
    if (unlikely(!ethernet))
        return drop(DROP_TRUNCATED);
    ethernet->macs = *macs;
    ethernet->type = bpf_htons(tagged ? ETH_P_8021Q : p->protocol);
    if (tagged) {
        ethernet->tag = bpf_htons(p->traffic_class << 13 | vlan);
        ethernet->inner_type = bpf_htons(p->protocol);
    }
    return NEXT_CONTINUE;
}

/* The outermost header leaves as it is, but for its TTL. */
INLINE int push_nothing(context_t *ctx, struct packet *p)
{
    bool emptied = p->protocol == ETH_P_MPLS_UC && !p->labels;

    return (emptied ? expose_payload(ctx, p) : NEXT_CONTINUE) ?: store_ttl(ctx, p);
}

INLINE int push_hop(context_t *ctx, struct packet *p)
{
    if (unlikely(!p->hop.length))
        return push_nothing(ctx, p);
    if (env_is_srv6(ctx))
        return encapsulate_stage(ctx, p);
    if (unlikely(p->marked))
        return mpls_push_repair_stage(ctx, p);
    return likely(p->hop.length == 1) ? push_label(ctx, p) : push_labels_stage(ctx, p);
}

INLINE int prepare_to_send(context_t *ctx, struct packet *p)
{
    int refusal = push_hop(ctx, p);
    if (unlikely(refusal))
        return refusal;

    const struct fib_port *port = port_at(ctx, p->hop.port);
    __u32 size = p->length - p->offset;
    if (unlikely(size > port->mtu)) {
        p->out_link = port->link;
        return drop_and_report(p, DROP_TOO_BIG, EVENT_TOO_BIG, size - port->mtu);
    }
    return write_ethernet(ctx, p, (const struct mac_pair *)port, port->vlan) ?: NEXT_SEND;
}

/* What remains of a packet that was unwrapped here reaches the kernel as though the neighbour had
 * sent just that. */
INLINE int prepare_for_kernel(context_t *ctx, struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->in_port);
    const struct ethernet *reply = (const struct ethernet *)port;
    struct ethernet header;

    UNROLLED
    for (int i = 0; i < 3; i++) {
        header.destination[i] = reply->source[i];
        header.source[i] = reply->destination[i];
    }
    __u16 vlan = port->flags & FIB_PORT_UNTAG ? 0 : port->vlan;
    return store_ttl(ctx, p) ?: write_ethernet(ctx, p, &header.macs, vlan) ?: NEXT_KERNEL;
}
STAGE(prepare_for_kernel)
