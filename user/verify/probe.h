/* The UDP packet that the simulator sends, and the frames that carry it. */
#pragma once

#include "dataplane/frame.h"
#include "verify/stack.h"

#define PROBE_MAX_BYTES 64
#define PROBE_MAX_FRAME (18 + STACK_MAX_BYTES + PROBE_MAX_BYTES)

struct probe {
    unsigned version, size;
    uint8_t bytes[PROBE_MAX_BYTES];
};

struct frame_buffer {
    struct frame frame;
    uint8_t room[FRAME_HEADROOM + PROBE_MAX_FRAME];
};

/* FLOW is the source port. The TTL is 255. */
struct probe probe_new(const struct address *from, const struct address *to, uint16_t flow);

/* The frame in which the probe arrives at PORT under a normalized stack. */
void probe_frame(const struct topology *topology, const struct probe *probe, struct stack stack,
                 const struct fib_port *port, struct frame_buffer *buffer);
/* Finds what a frame has in front of the probe. False if the probe is damaged, the ethertype does
 * not fit, or the stack exceeds STACK_MAX_BYTES. */
bool probe_find_stack(const struct topology *topology, const struct probe *probe,
                      const struct frame *frame, struct stack *stack);
/* Copies a frame that is at most PROBE_MAX_FRAME long, giving it fresh headroom. */
void frame_copy(struct frame_buffer *to, const struct frame *from);
