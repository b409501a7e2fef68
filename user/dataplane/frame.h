/* A frame on its way through a router, and what became of it.
 *
 * dataplane/ runs the forwarding code of bpf/: natively (native.h) or in the kernel (kernel.h).
 * It calls tables/ and util/. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "counters.h"
#include "events.h"

/* The bytes that a program may put before a received frame. XDP promises 256, of which the kernel
 * keeps 40. Intel's drivers give only 192. */
#define FRAME_HEADROOM 216
#define FRAME_LEAST_HEADROOM 152

/* What a router can count on, given the topology's figure for it or 0. */
static inline unsigned frame_headroom(unsigned stated)
{
    return stated ?: FRAME_LEAST_HEADROOM;
}

/* An Ethernet frame. The caller's buffer has FRAME_HEADROOM bytes before `data`. Forwarding moves
 * `data`, and the frame's end stays. */
struct frame {
    uint8_t *data;
    uint32_t length;
};

enum fate {
    FATE_SENT,
    FATE_KERNEL, /* handed to the kernel: delivered here, or not ours */
    FATE_DROPPED,
};

struct verdict {
    enum fate fate;
    uint16_t port;       /* FATE_SENT */
    bool repaired;       /* FATE_SENT: by a backup or a repair */
    enum counter reason; /* FATE_DROPPED */
};
