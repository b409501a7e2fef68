/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Copies of frames for `sidestep capture`, as they arrive and as they leave.
 *
 * One word turns this on, and not a load-time constant: many drivers reset the link when the
 * program is replaced. Nor does it trace the program from outside, which some kernels forbid. */
#pragma once

#include "report.h"
#include "sighting.h"

struct lookouts lookouts;

/* By lookout. Each owner brings its own ring. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
    __uint(max_entries, LOOKOUTS);
    __uint(key_size, sizeof(__u32));
    __array(
        values, struct {
            __uint(type, BPF_MAP_TYPE_RINGBUF);
            __uint(max_entries, 1 << 16);
        });
} sightings SEC(".maps");

INLINE bool is_captured(void)
{
    return unlikely(*(const volatile __u32 *)&lookouts.are_on);
}

/* ROOM is a constant. The reader polls, which spares this CPU a wakeup for each frame. */
INLINE bool submit_sighting(struct xdp_md *xdp, void *ring, __u32 room)
{
    struct sighting *sighting = bpf_ringbuf_reserve(ring, sizeof *sighting + room, 0);

    if (!sighting)
        return false;
    sighting->time_ns = bpf_ktime_get_ns();
    sighting->length = bpf_xdp_get_buff_len(xdp);
    sighting->size = copy_frame(xdp, sighting->frame, room);
    bpf_ringbuf_submit(sighting, BPF_RB_NO_WAKEUP);
    return true;
}

/* Returns whether the ring had room. */
__attribute__((noinline, weak)) int show_frame(struct xdp_md *xdp, __u32 lookout)
{
    enum {
        SMALL = 256,
        MEDIUM = 1792
    };
    void *ring = bpf_map_lookup_elem(&sightings, &lookout);
    __u32 length = bpf_xdp_get_buff_len(xdp);

    if (!ring)
        return true;
    if (length <= SMALL)
        return submit_sighting(xdp, ring, SMALL);
    return length <= MEDIUM ? submit_sighting(xdp, ring, MEDIUM)
                            : submit_sighting(xdp, ring, EVENT_MAX_FRAME);
}

INLINE bool has_source(struct xdp_md *xdp, const __u16 *mac)
{
    const struct ethernet *header = bytes_at(&(context_t){.xdp = xdp}, 0, ETH_HLEN);

    return header && header->source[0] == mac[0] && header->source[1] == mac[1] &&
           header->source[2] == mac[2];
}

__attribute__((noinline, weak)) int sight(struct xdp_md *xdp, int is_leaving)
{
    __u32 ifindex = xdp->ingress_ifindex, member = ifindex;
    const __u32 *bond = config.bonds ? bpf_map_lookup_elem(&bonds, &member) : NULL;
    __u64 now = bpf_ktime_get_ns();
    bool any = false;

    ifindex = bond ? *bond : ifindex;
    UNROLLED
    for (__u32 i = 0; i < LOOKOUTS; i++) {
        struct lookout *lookout = &lookouts.at[i];

        if (now >= lookout->until_ns)
            continue;
        any = true;
        if ((is_leaving ? has_source(xdp, lookout->mac) : ifindex == lookout->ifindex) &&
            !show_frame(xdp, i))
            __sync_fetch_and_add(&lookout->missed, 1);
    }
    if (!any)
        lookouts.are_on = false;
    return 0;
}
