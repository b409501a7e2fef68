/* Tables for the time in which routers learn of a change, one after the other.
 *
 * Routers that disagree about the shortest paths can pass a packet back and forth: a micro-loop. A
 * settling router therefore does not leave to others any route whose paths have changed. It *pins*
 * the packet to the new path, with segments that mean the same in every recent version of the
 * topology (draft-bashandy-rtgwg-segment-routing-uloop). A packet then follows the old paths, or
 * the new ones, until it meets a settling router, and from there a way that all agree on.
 *
 * Two things complete that:
 *  - A link that has just come is used only where nothing else leads, because a router that has not
 *    heard of it could not send over it.
 *  - Repairs are spelled in such segments too. A packet under another router's repair, whose
 *    segment is a pinned one here, gets a repair from this router in its place (FIB_PINNED). */
#pragma once

#include "graph/fan.h"
#include "protect/scheme.h"

/* Gives a node segment's route of the builder's router the lists that pin it, if it needs any. */
void settle_pin_route(struct builder *builder, struct base_route *route);
/* Frees what that keeps in the builder. */
void settle_end(struct builder *builder);

/* Spells the same way again in SEGMENTS, so that it holds in every recent version. */
void settle_detour(const struct compiler *compiler, uint32_t target, struct detour *detour,
                   segment_vec *segments);
