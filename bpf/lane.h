/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The part of a context that only the compiler sees: inlining makes constants of it. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>

struct lane {
    bool express;
    bool srv6;     /* in the express lane, which is compiled once for each encapsulation */
    __u32 checked; /* bytes that the frame is known to have */
};
