/* What routers put in front of a packet: its MPLS labels, or its outer IPv6 headers. */
#pragma once

#include "topology/topology.h"

/* The simulator drops a packet whose headers outgrow this. */
#define STACK_MAX_BYTES 2048

struct stack {
    const uint8_t *bytes;
    unsigned size;
};

struct stack_depth {
    uint16_t segments; /* still to visit, without those that end the packet's way or a tunnel */
    uint16_t entries;  /* labels with the markers, or SIDs */
    uint16_t bytes;
};

/* One outer header of SRv6. */
struct outer_header {
    struct address source;
    unsigned sid_count; /* the destination, then those that its SRH still holds */
    struct address sids[STACK_MAX_BYTES / 16];
};

uint32_t stack_label(struct stack stack, unsigned position);
/* Reads the outermost header and takes it off. False if none is left. */
bool stack_pop_header(struct stack *stack, struct outer_header *header);
/* The ids of the links that a repair's source address holds; returns how many. */
unsigned stack_failures(const struct topology *topology, const struct outer_header *header,
                        uint16_t *ids);

/* The top label's entry, or the outermost destination address. The stack must not be empty. */
struct stack stack_active(const struct topology *topology, struct stack stack);
/* The bytes below the top label or the outermost header. */
unsigned stack_below_top(const struct topology *topology, struct stack stack);
/* Whether a router that left KEPT bytes alone did no more than swap the top label. */
bool stack_is_passed_on(const struct topology *topology, struct stack before, struct stack after,
                        unsigned kept);

struct stack_depth stack_measure(const struct topology *topology, struct stack stack);
void stack_depth_raise(struct stack_depth *depth, struct stack_depth other);

/* Evens out what decides no route: TTLs, lengths, flow labels and a head end's address. Packets
 * that will be treated alike then have equal bytes. Returns how many bytes at the bottom the last
 * router left alone, which their older TTLs tell. */
unsigned stack_normalize(const struct topology *topology, uint8_t *bytes, unsigned size);
/* Makes normalized headers fit for the wire again, in front of CARRIED bytes. */
void stack_restore(const struct topology *topology, uint8_t *bytes, unsigned size,
                   unsigned carried);
