/* One router's handling of one probe, in either role.
 *
 * A forwarding router is its tables and the code of bpf/. A guard is first a kernel, whose routes
 * have not changed yet, so it may pick a link that is down. The probe then stands in for the
 * wrapper that the guard would put around it, and the code of bpf/ takes it to the neighbour. */
#pragma once

#include "dataplane/native.h"
#include "verify/network.h"
#include "verify/probe.h"

struct router_hooks {
    struct native_hooks native;
    /* A guard has heard of failures anywhere. The first of these only looks at a link, and the
     * second makes the outcome depend on it, as `is_up` does for a port. */
    bool (*is_down)(struct router_hooks *self, uint32_t link);
    void (*relies_on)(struct router_hooks *self, uint32_t link);
};

/* BUFFER holds PROBE under some stack. ROUTER's image must be there. */
struct verdict router_forward(struct network *network, uint32_t router, unsigned in_port,
                              const struct probe *probe, struct frame_buffer *buffer,
                              struct router_hooks *hooks);
