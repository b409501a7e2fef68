/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the four programs of a guard have in common: their maps, and the note that they pass on. */
#pragma once

#include "../kernel_env.h"

#include "../crossing.h"
#include "../fields.h"
#include "guard_layout.h"

MAP(guard_state, BPF_MAP_TYPE_ARRAY, 1, struct guard_state);

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, 1 << 20);
} messages SEC(".maps");

INLINE struct guard_state *open_state(void)
{
    __u32 only = 0;

    return bpf_map_lookup_elem(&guard_state, &only);
}

INLINE __u32 active_bank(void)
{
    __u32 only = 0;
    const volatile __u32 *in_use = bpf_map_lookup_elem(&active, &only);

    return in_use && *in_use;
}

INLINE struct guard_port *guard_port_of(struct guard_state *state, const struct fib_port *port)
{
    __u64 slot = port->slot;

    opaque(slot);
    return &state->ports[slot % FIB_MAX_PORTS];
}

/* The number of the port with this slot, or FIB_NO_PORT. */
INLINE __u32 port_of_slot(const context_t *ctx, const struct guard_state *state, __u64 slot)
{
    opaque(slot);
    __u32 number = state->port_of_slot[slot % FIB_MAX_PORTS];

    return number && number < ctx->fib->port_count && port_at(ctx, number)->slot == slot
               ? number
               : FIB_NO_PORT;
}

enum errand {
    /* From a link's hook to the XDP program. The port is where the frame was bound, or came in. */
    ERRAND_DIVERT = 1,
    ERRAND_UNLOOP,
    ERRAND_CARRY,
    ERRAND_STAND_IN, /* to another router's upstream */
    /* From the XDP program to the veth's hook. */
    ERRAND_SEND,
    ERRAND_RETURN, /* to the link that it was bound for, as it was */
    ERRAND_UNWRAP,
    ERRAND_ENTER, /* it is unwrapped already */
};

#define NOTE_MAGIC 0x4702

/* On the veth, it stands in place of the frame's source address. */
struct note {
    __u16 magic;
    __u16 port : 10, bank : 1, errand : 5;
    __u16 wrapper_at; /* for ERRAND_CARRY; for ERRAND_STAND_IN, the diversion */
} ON_WIRE;

struct noted_frame {
    __u16 destination[3];
    struct note note;
    __be16 type;
} ON_WIRE;

#define PROTO_GRE 47

struct gre {
    __be16 flags, type;
    __be16 sender, link; /* or 0 and a group, for a packet that is to leave by an upstream */
} ON_WIRE;

struct wrapper {
    struct ipv4 ip; /* from a hash of the flow, to the target's index */
    struct gre gre;
} ON_WIRE;

_Static_assert(sizeof(struct wrapper) == GUARD_WRAPPER_BYTES, "the size that proofs add");
