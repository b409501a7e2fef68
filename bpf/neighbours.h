/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Which neighbour sent a frame. The daemon wants to know when its probes go missing: a link on
 * which other frames still arrive is full, and not dead. */
#pragma once

#include "lookup.h"

/* For the few fields of a port that the program writes. */
INLINE volatile struct fib_port *writable_port_at(const context_t *ctx, __u32 port)
{
    return (volatile struct fib_port *)port_at(ctx, port);
}

/* The port of the neighbour whose MAC address stands at OFFSET in the frame, or FIB_NO_PORT.
 * A frame arrives on the first port of its interface, and on a LAN the other members' follow. */
INLINE __u32 find_neighbour(context_t *ctx, const struct packet *p, __u32 offset)
{
    const wire64 *mac = bytes_at(ctx, offset, sizeof *mac);
    __u16 attachment = port_at(ctx, p->in_port)->attachment;

    if (!mac)
        return FIB_NO_PORT;
    for (__u32 i = 0; i < FIB_MAX_LAN_NEIGHBOURS; i++) {
        __u32 number = p->in_port + i;
        const struct fib_port *port = port_at(ctx, number);

        if (number >= ctx->fib->port_count || port->attachment != attachment)
            break;
        /* Compares eight bytes at once. The shift discards the two that follow the address. */
        if (!((*mac ^ *(const wire64 *)port) << 16))
            return number;
        if (!attachment)
            break;
    }
    return FIB_NO_PORT;
}

/* Tells the daemon that a neighbour that it waits for has sent a frame. Two CPUs may both lower
 * `listening` for one neighbour. That heals, since the daemon sets it again with each probe. */
INLINE int note_arrival(context_t *ctx, struct packet *p)
{
    __u32 sender = find_neighbour(ctx, p, ETH_ALEN);
    volatile struct fib_port *first = writable_port_at(ctx, p->in_port);

    if (sender == FIB_NO_PORT || !port_at(ctx, sender)->awaited)
        return NEXT_CONTINUE;
    writable_port_at(ctx, sender)->awaited = false;
    __u8 listening = first->listening;
    first->listening = listening ? listening - 1 : 0;
    return NEXT_CONTINUE;
}
STAGE(note_arrival)
