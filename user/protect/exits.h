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
/* The way to the best of a set of exits. */
struct exit_choice exits_choose(struct builder *builder, const struct exit_set *set);
