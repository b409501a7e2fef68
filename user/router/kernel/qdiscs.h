/* The queueing disciplines that an operator has set up, which XDP would skip. */
#pragma once

#include "router/kernel/netlink.h"

enum qdisc_job {
    QDISC_SHAPES = 1,  /* it limits, delays or ranks what leaves */
    QDISC_FILTERS = 2, /* it holds tc filters */
};

struct qdisc {
    unsigned ifindex;
    enum qdisc_job job;
};
typedef VEC(struct qdisc) qdisc_vec;

/* To vec_free. The kernel's defaults, such as fq_codel, are left out. */
qdisc_vec qdiscs_read(struct netlink *netlink);
/* The QDISC_ bits of an interface. */
unsigned qdiscs_on(const qdisc_vec *qdiscs, unsigned ifindex);
