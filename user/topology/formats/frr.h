/* FRR's traffic-engineering database: "show isis mpls-te database json" and its OSPF twin. */
#pragma once

#include "topology/formats/format.h"
#include "util/address.h"

struct frr {
    struct import *import;
    const struct node *ted;
    bool ospf;
    struct dict subnets; /* every advertised network, as a struct prefix */
    struct dict wiring;  /* those that only number a link or a router */
};

int frr_read_edges(struct frr *frr);

/* FRR writes 0 for what it does not know. */
bool frr_is_set(const struct node *map, const char *key);
/* The flags of a SID, which FRR writes in hexadecimal. */
static inline unsigned long frr_flags(const struct node *sid)
{
    return strtoul(node_text(sid, "flags") ?: "0", NULL, 16);
}
