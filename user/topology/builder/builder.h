/* From the tree of a topology file to the checked model. Each step needs those above it. */
#pragma once

#include "topology/keys.h"

/* Fills in an empty topology whose document owns ROOT. */
int topology_build(struct topology *topology, const struct node *root, struct error *err);

int build_routers(struct topology *topology, struct error *err);
/* What each router offers. */
int build_prefixes(struct topology *topology, struct error *err);
int build_links(struct topology *topology, struct error *err);
/* LANs and their attachments. */
int build_lans(struct topology *topology, struct error *err);
int build_srlgs(struct topology *topology, struct error *err);
/* Link names, router indexes and link ids. */
int build_identities(struct topology *topology, struct error *err);
/* Interfaces and addresses. */
int build_interfaces(struct topology *topology, struct error *err);
/* The last part of that. */
int build_lan_addresses(struct topology *topology, struct error *err);
/* The neighbours on each LAN. */
int build_pairs(struct topology *topology, struct error *err);
int build_policies(struct topology *topology, struct error *err);
/* Label routes, LSPs and backup paths. */
int build_paths(struct topology *topology, struct error *err);
int build_labels(struct topology *topology, struct error *err);
int build_sids(struct topology *topology, struct error *err);
void build_delays(struct topology *topology);
/* The table of prefixes. */
void build_exits(struct topology *topology);

/* Checks a map's keys against a table and stores the values of all but KEY_CUSTOM ones. WHAT names
 * the object in messages. */
int read_keys(const struct topology *topology, const struct key *table, const struct node *map,
              const char *what, void *object, struct error *err);
int read_value(const struct topology *topology, const struct key *key, const struct node *node,
               void *value, struct error *err);
/* Fails unless the value under KEY is absent or a list. */
int read_expect_list(const struct node *map, const char *key, struct error *err);
int read_check_name(const struct node *place, const char *name, struct error *err);
bool read_is_interface_name(const char *name);
/* These return NONE after an error. */
uint32_t read_router(const struct topology *topology, const struct node *node, struct error *err);
/* The arc of the named link that leaves FROM. */
uint32_t read_arc(const struct topology *topology, const struct node *node, uint32_t from,
                  struct error *err);

/* The same on a LAN, where TO names the neighbour. */
uint32_t read_lan_arc(const struct topology *topology, const struct node *node, uint32_t from,
                      const struct node *to, struct error *err);

/* BASE, or BASE.2, BASE.3... if NAMES has it. The result is added to NAMES. *SUFFIX is the last
 * one tried, so that a run of equal bases need not start over. */
const char *read_unique_name(struct pool *pool, struct dict *names, const char *base,
                             unsigned *suffix);

/* The side of a link whose router's name sorts first, which does not depend on how it is written.
 */
unsigned link_first_side(const struct topology *topology, const struct link *link);

static inline struct link_end *build_end(struct topology *topology, uint32_t arc)
{
    return &topology->links.at[arc_link(arc)].ends[arc & 1];
}

/* RFC 9256 section 2.7. */
#define DEFAULT_PREFERENCE 100
