/* Resilient backup paths ("Local Fast Segment Rerouting on Hypercubes"). A link depends on every
 * link of its backup. If no F or fewer links depend on each other in a circle, no F failures make a
 * loop (Definition 2).
 *
 * A link's two directions use the same path: they fail together, so a second path would only add
 * dependencies. */
#pragma once

#include "graph/cheapest.h"

#define BACKUP_DEFAULT_SEGMENTS 8

struct backup_goal {
    unsigned failures;
    unsigned segments; /* after the first link; a router's SID depth may allow fewer */
};

struct backups {
    const struct distances *distances;
    struct backup_goal goal;
    u32_vec links;  /* those in service that are not bridges, in order of id */
    u32_vec *paths; /* by link, in the direction of its lead arc; empty if it has none */
    uint32_t count; /* of links that have one */

    u32_vec *dependents; /* by link: those whose backup crosses it */
    /* What backups_mark_dependents found, by link. */
    uint32_t *steps, *toward;
    u32_vec marked;
};

/* No link has a backup yet. The distances must outlive it. */
struct backups *backups_new(const struct distances *distances, struct backup_goal goal);
void backups_free(struct backups *backups);

/* The direction that leaves the router of the lower SID index. */
static inline uint32_t lead_arc(const struct topology *topology, uint32_t link)
{
    const struct link_end *ends = topology->links.at[link].ends;

    return arc_of(link, topology->routers.at[ends[0].router].index >
                            topology->routers.at[ends[1].router].index);
}

/* False if both its ends are stock routers, which repair nothing. */
bool backups_link_can_have(const struct topology *topology, uint32_t link);

/* Copies PATH, or if that is NULL takes the link's backup away. */
void backups_assign(struct backups *backups, uint32_t link, const u32_vec *path);
void backups_copy(struct backups *to, const struct backups *from);

/* Replaces PATH with the backup that the router at the start of ARC uses. */
void backups_path_from(const struct backups *backups, uint32_t arc, u32_vec *path);

/* How many arcs from the start of a backup are already too many for the router that pushes it; 0
 * if it fits. */
uint32_t backup_excess(const struct backups *backups, const u32_vec *path);
/* In both directions. */
bool backup_fits(const struct backups *backups, const u32_vec *path);

/* Finds the links from which at most MAX_STEPS dependencies lead to LINK. For those, `steps` is how
 * many and `toward` the next link; for the others `steps` is NONE. */
void backups_mark_dependents(struct backups *backups, uint32_t link, uint32_t max_steps);

/* The length of the shortest dependency cycle through LINK if it is at most LIMIT, or else 0. */
uint32_t backups_cycle_through(struct backups *backups, uint32_t link, uint32_t limit);
/* The same over all links, without a limit. */
uint32_t backups_shortest_cycle(struct backups *backups);

/* If the network is a hypercube of two or more dimensions, gives every link the backup of section
 * 3 and returns the dimension; otherwise 0. Links that are marked down count. */
unsigned backups_for_hypercube(struct backups *backups);

/* Gives each link that lacks a backup the shortest that meets the goal, then tries MOVES times to
 * make room for one more. The backups so far must meet the goal. SEED is updated. */
void backups_search(struct backups *backups, unsigned moves, uint64_t *seed);

/* Makes each backup as short as the others allow. */
void backups_shorten(struct backups *backups);

/* Both of those, the same way on every router. */
void backups_by_heuristic(struct backups *backups);
