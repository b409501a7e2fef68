/* A frame on its way through a router, and what became of it.
 *
 * dataplane/ runs the forwarding code of bpf/: natively (native.h) or in the kernel (kernel.h).
 * It calls tables/ and util/. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "counters.h"
#include "events.h"

/* What XDP leaves in front of a received frame. */
#define FRAME_HEADROOM 216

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
