/* FRR's traffic-engineering database: "show isis mpls-te database json" and its OSPF twin.
 *
 * It is no full picture of the network. An interface without link-params has no edge, an end whose
 * address is the first of a /31 loses its edge, and on a LAN each router names one neighbour, often
 * the wrong one. So far ends are found by address, and what is missing is a warning. */
#pragma once

#include "topology/formats/format.h"
#include "util/address.h"

/* Where an address is in use. */
struct frr_owner {
    const char *vertex;
    const struct node *subnet; /* that advertises it, or NULL */
    bool has_edge, router_id;
};

struct frr {
    struct import *import;
    const struct node *ted;
    bool ospf;
    struct dict subnets;  /* every advertised network, as a struct prefix */
    struct dict wiring;   /* those that only number a link or a router */
    struct dict unlinked; /* those that are as small as a link's, and number none */
    struct dict addresses;
    VEC(struct frr_owner) owners; /* beside addresses */
};

/* frr_addresses.c */

/* FRR writes 0 for what it does not know. */
bool frr_is_set(const struct node *map, const char *key);
/* The flags of a SID, which FRR writes in hexadecimal. */
unsigned long frr_flags(const struct node *sid);
/* Of an edge, or NULL. */
const char *frr_local_address(const struct node *edge);
const char *frr_remote_address(const struct node *edge);
void frr_index_addresses(struct frr *frr);
/* NULL if no router, or more than one, has it. ADDRESS may be NULL. */
const struct frr_owner *frr_owner_of(const struct frr *frr, const char *address);
/* Shortens PREFIX to the longest advertised subnet around it, if there is one. */
bool frr_find_subnet(const struct frr *frr, struct prefix *prefix);
/* The text of an edge's metric, delay, capacity and risk groups goes into MAP. */
void frr_add_values(struct frr *frr, struct node *map, const struct node *edge);

/* frr_lans.c: marks in TAKEN, by position, the edges that are on a LAN. */
void frr_read_lans(struct frr *frr, bool *taken);
/* frr_edges.c */
int frr_read_edges(struct frr *frr);
/* frr_srv6.c: gives routers the locators that their End.X SIDs need, or else drops those. */
void frr_place_locators(struct frr *frr);

#define FRR_BETTER_DUMP(frr)                                                                \
    ((frr)->ospf ? "\"show ip ospf database router\" and \"show ip ospf database network\"" \
                 : "\"show isis database detail\"")
