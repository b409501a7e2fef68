/* What the kernel and the drivers have dropped for lack of room, by interface. */
#pragma once

#include "router/kernel/netlink.h"

struct queue {
    unsigned ifindex;
    uint64_t drops; /* a running count, of both directions */
    uint32_t waiting_frames, waiting_bytes;
};
typedef VEC(struct queue) queue_vec;

/* To vec_free. An interface may have several entries. What the kernel refuses is left out. */
queue_vec queues_read(struct netlink *netlink);
/* The sum of its entries. */
struct queue queues_of(const queue_vec *queues, unsigned ifindex);
