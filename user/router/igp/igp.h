/* The source that follows this host's routing daemon.
 *
 *   ask/feed.h    keeps a copy of each routing daemon's databases, by asking on its control socket
 *   domains.h     shares the interfaces out among those, for a guard
 *   follower.h    chooses one database, and with extent.h decides whether it is whole
 *   translator.h  makes a topology of it, on the main thread. matcher.h and hellos.h find the
 *                 host's interface for each link, and edges.h that for each shared prefix
 *   farewells.h   tells forwarding routers which of the others do not forward by Sidestep
 *   igp.c         decides when to translate
 *
 * It yields no topology while the routing daemon is away or is catching up, so the router goes on
 * repairing by the last one. A guard needs neither edges nor farewells. */
#pragma once

#include "router/journal/journal.h"
#include "router/source/source.h"

/* Reads the files that the options name, and touches nothing. Both arguments must outlive it. */
struct source *igp_source_new(const struct options *options, struct journal *journal,
                              struct error *err);
