/* The source that follows this host's IS-IS or OSPF daemon.
 *
 *   feed.h        keeps a copy of the routing daemon's database, by IS-IS itself or by ospfd's API
 *   extent.h      decides whether that copy is whole
 *   translator.h  makes a topology of it, on the main thread. matcher.h and hellos.h find the
 *                 host's interface for each link, edges.h that for each shared prefix, and
 *                 roster.h the routers that have left Sidestep
 *   feedback.h    finds the routes of Sidestep's that come back through the IGP
 *   igp.c         decides when to translate
 *
 * It yields no topology while the routing daemon is away or is catching up, so the router goes on
 * forwarding and repairing by the last one. */
#pragma once

#include "router/journal.h"
#include "router/source/source.h"

/* Reads the files that the options name, and touches nothing. Both arguments must outlive it. */
struct source *igp_source_new(const struct options *options, struct journal *journal,
                              struct error *err);
