/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the XDP program shares with `sidestep capture`. Each loaded program has its own, so none of
 * it passes from one release to the next. */
#pragma once

#include <linux/types.h>

#define LOOKOUTS 4

/* One capture. It ends by itself when its owner stops renewing it. */
struct lookout {
    __u64 until_ns; /* of CLOCK_MONOTONIC; an owner takes it by exchanging an expired one */
    __u64 missed;   /* frames that found its ring full */
    __u32 ifindex;  /* of the interface, or of the bond, whose arrivals it wants */
    __u16 mac[3];   /* the source of the frames that are sent there */
};

/* The program's .bss. */
struct lookouts {
    __u32 are_on; /* set by an owner, and cleared by the program when none is left */
    struct lookout at[LOOKOUTS];
};

struct sighting {
    __u64 time_ns;
    __u32 length; /* of the frame on the wire */
    __u32 size;   /* of `frame` */
    __u8 frame[];
};
