/* Turns segments into what goes on the wire: MPLS labels, or SRv6 SIDs that are packed into
 * NEXT-CSID containers where the domain compresses. */
#pragma once

#include "graph/segments.h"
#include "tables/tables.h"

/* ROUTER's node SID as READER expects it. */
static inline uint32_t node_label(const struct topology *topology, uint32_t reader, uint32_t router)
{
    return topology->routers.at[reader].srgb.first + topology->routers.at[router].index;
}

/* The most labels or SIDs that a router can push at once. */
unsigned lower_push_limit(const struct topology *topology, uint32_t router);

/* The hop over ARC for a packet whose active segment is TARGET's node segment, and stays so. It
 * honours TARGET's PHP mode when the arc leads there, and pushes nothing in SRv6. */
struct hop lower_next_hop(const struct topology *topology, uint32_t arc, uint32_t target);

/* The list that takes a packet from START, which reads it first, along SEGMENTS. In SRv6 it ends
 * with the SID that decapsulates IP of this VERSION where they end. False if it is longer than a
 * wire_list; the caller checks lower_push_limit. */
bool lower_segments(const struct topology *topology, uint32_t start, const struct segment *segments,
                    uint32_t count, unsigned version, struct wire_list *list);

/* The hop that leaves over VIA and tunnels a packet of the domain along SEGMENTS. */
bool lower_tunnel(const struct topology *topology, uint32_t via, const struct segment *segments,
                  uint32_t count, struct hop *hop);

/* False if the list is full. */
bool lower_append_label(struct wire_list *list, uint32_t label);

/* What pushing LENGTH labels, or an outer header of LENGTH SIDs, adds to a packet. */
unsigned lower_pushed_bytes(const struct topology *topology, unsigned length, bool reduced);
