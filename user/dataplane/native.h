/* The forwarding code of bpf/, compiled for this machine. It needs no privileges and keeps no
 * state, so any number of threads may share an image. */
#pragma once

#include "dataplane/frame.h"

struct bpf_fib_lookup;

/* Lets a simulator see and decide everything that is not in the packet or the tables. Each
 * function may be NULL, which leaves that to the image. */
struct native_hooks {
    /* Asked only of ports that the packet consults and that the image has up. */
    bool (*is_up)(struct native_hooks *self, unsigned port);
    /* Stands in for the flow hash: returns below COUNT, which is at least 2. It is asked among a
     * policy's lists, among a route's first hops, and if that pick is down, among the live ones. */
    unsigned (*choose)(struct native_hooks *self, unsigned count);
    /* What the kernel's program would put in its ring, without the rate limit. */
    void (*event)(struct native_hooks *self, const struct event *event);
    /* Stands in for bpf_fib_lookup, for an image with gateways. Without it, whatever the tables
     * leave to the kernel's routes goes to the kernel. */
    int (*look_up_route)(struct native_hooks *self, struct bpf_fib_lookup *query);
    /* Bytes that may go before the frame; 0 for all of FRAME_HEADROOM. */
    unsigned headroom;
    /* Keeps packets out of the express lane, to show that it changes nothing. */
    bool no_express;
};

/* The frame must be addressed to the port's MAC address. HOOKS may be NULL. */
struct verdict native_forward(const struct fib *fib, unsigned in_port, struct frame *frame,
                              struct native_hooks *hooks);
