/* The levels or areas of one instance of an IGP as a single topology, to show and not to compile.
 */
#pragma once

#include "router/igp/follower.h"
#include "router/igp/translator.h"

/* Of the instance that FOLLOWER's database belongs to. *TOPOLOGY is NULL if domains follow only
 * that one of its databases. */
int joined_topology(const struct follower *follower, struct translator *translator,
                    struct topology **topology, struct error *err);
