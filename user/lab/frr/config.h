/* What a router of a lab tells FRR: the IGP on every link, and iBGP for the prefixes.
 *
 * A configuration is a list of lines, each of which knows the section that it stands in and the
 * command that takes it back. So the way from one configuration to another is the difference of
 * two lists, and lab apply disturbs no adjacency or session that stays. */
#pragma once

#include "lab/lab.h"

#define FRR_MAX_OSPF_COST 0xffff

struct frr_line {
    const char *section;    /* "interface eth0", or NULL at the top level */
    const char *subsection; /* "address-family ipv4 unicast", or NULL */
    const char *text;
    const char *undo; /* NULL if it never goes, or goes with another line */
};

/* Zero is an empty one. */
struct frr_config {
    VEC(struct frr_line) lines;
    struct pool pool;
};

/* Refuses, with the lines of the user's TOPOLOGY, what the lab's IGP cannot express. */
int frr_check_topology(const struct lab *lab, const struct topology *topology, struct error *err);
bool frr_speaks_bgp(const struct lab *lab, const struct router *router);
/* Whether the IGP advertises labels. Only stock routers need them, and only a kernel with MPLS
 * accepts the routes that follow. */
bool frr_uses_labels(const struct lab *lab);

void frr_config_make(const struct lab *lab, uint32_t router, struct frr_config *config);
void frr_config_free(struct frr_config *config);

/* These write commands for vtysh, and return how many. The first takes back what only BEFORE has,
 * and the second gives what only AFTER has. */
unsigned frr_write_removals(const struct frr_config *before, const struct frr_config *after,
                            FILE *stream);
unsigned frr_write_additions(const struct frr_config *before, const struct frr_config *after,
                             FILE *stream);
