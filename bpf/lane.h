/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The part of a context that says whether the code runs in the express lane (express.h). It costs
 * nothing at run time: once all is inlined, the compiler knows these values. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>

/* The deepest stack that stays in the lane. */
#define EXPRESS_LABELS 8

struct lane {
    bool express;
    bool srv6, tagged; /* which copy of the express lane this is */
    bool repairs;      /* a repair is much code, so only the commonest cases have a copy of it */
    bool decapsulates; /* a lookup has found that the packet's outer header ends here */
    __u32 checked;     /* bytes that the frame is known to have */
    struct packet *handed_over; /* where the lane leaves a packet for the full path */
};
