/* Gives each router of an IS-IS dump one id.
 *
 * A dump lists LSPs in order of system id, but mostly prints a host name in its place. That name
 * may be cut off, so that several routers share it, and FRR prints names for LSPs and system ids
 * for neighbours. So systems.c first groups the LSPs into systems. systems_order.c then pairs
 * systems with the ids that neighbours use, by their order. Last, systems_names.c finds the system
 * that each neighbour's name stands for. Where that is in doubt, the evidence is the addresses of a
 * link, the subnets that two routers both advertise, and whether each lists the other. */
#pragma once

#include "lsdb/text/reader.h"

/* Neighbours with this metric are not for routing (RFC 5305 section 3). */
#define SYSTEMS_UNUSABLE_METRIC 0xffffff

struct system {
    uint32_t printed;     /* a number in reader.names */
    const char *hostname; /* or NULL */
    bool has_id;
    uint64_t id;
    lsdb_id named_id; /* stands in for an id that is not known */
    uint32_t seen_in; /* the last listing that had it */
    bool in_order;
    VEC(struct entry *) entries; /* one for each LSP */
};

/* Of one database. */
struct systems {
    struct reader *reader;
    uint32_t database;
    VEC(struct system) all;
    u32_vec in_order;      /* those of the longest listing */
    struct dict subnets;   /* pairs of systems that advertise the same subnet... */
    u32_vec subnet_counts; /* ...and how many */
    struct dict metrics;   /* such a pair, and the first one's metric for the subnet */
};

static inline const char *systems_name(const struct systems *systems, uint32_t name)
{
    return dict_key(&systems->reader->names, name, NULL);
}

/* The name in a neighbour that is still as it was printed. */
static inline uint32_t systems_name_of(lsdb_id neighbor)
{
    return neighbor >> 8;
}

static inline uint32_t systems_shared_subnets(const struct systems *systems, uint32_t a, uint32_t b)
{
    uint32_t number = dict_find(&systems->subnets, (uint32_t[]){a, b}, 2 * sizeof a);

    return number == NONE ? 0 : systems->subnet_counts.at[number];
}

static inline lsdb_id systems_node(const struct system *system, uint8_t pseudonode)
{
    return system->has_id ? lsdb_isis_id(system->id, pseudonode) : system->named_id | pseudonode;
}

/* Turns the names in every IS-IS entry into ids. */
void systems_identify(struct reader *reader);
void systems_match_ids(struct systems *systems);
void systems_resolve_names(struct systems *systems);
