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
    u32_vec sharers;             /* the systems that advertise one of its subnets too */
    VEC(struct entry *) entries; /* one for each LSP */
};

/* Of one database. */
struct systems {
    struct reader *reader;
    uint32_t database;
    VEC(struct system) all;
    u32_vec in_order;   /* those of the longest listing */
    struct dict shares; /* see systems_shared_subnets */
    u32_vec share_counts;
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

#define SYSTEMS_ANY_METRIC NONE

/* Subnets that two systems both advertise, where the first gives them this metric. Unless ON_LAN,
 * no third system may advertise them. */
struct share {
    uint32_t first, second, metric, on_lan;
};

static inline uint32_t systems_shared_subnets(const struct systems *systems, struct share share)
{
    uint32_t number = dict_find(&systems->shares, &share, sizeof share);

    return number == NONE ? 0 : systems->share_counts.at[number];
}

static inline lsdb_id systems_node(const struct system *system, uint8_t pseudonode)
{
    return system->has_id ? lsdb_isis_id(system->id, pseudonode) : system->named_id | pseudonode;
}

/* Turns the names in every IS-IS entry into ids. */
void systems_identify(struct reader *reader);
void systems_match_ids(struct systems *systems);
void systems_resolve_names(struct systems *systems);
