/* The ways from a builder's router to where prefixes leave the domain. docs/exits.md has the rules.
 */
#pragma once

#include "protect/build.h"

struct exit_choice {
    struct steering steering;
    struct nearest_exit nearest;
};

/* The way to one router: its policy, or else the shortest paths. */
struct steering exits_way_to(struct builder *builder, uint32_t router);

/* Zero is a new one. It keeps the marked ways to each exit, which all sets share. */
struct exit_cache {
    struct dict routers;
    VEC(struct steering) ways; /* for each of those and each mark */
};

void exit_cache_free(struct exit_cache *cache);

/* The way to the best of a set of exits, or else FIRST if that is not NULL, with the others to fall
 * back on. */
struct exit_choice exits_choose(struct builder *builder, struct exit_cache *cache,
                                const struct exit_set *set, const struct steering *first);
