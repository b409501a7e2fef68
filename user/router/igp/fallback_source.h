/* The source of the guard that a forwarding router falls back on (fallback.h).
 *
 * It translates whatever database the router's own source has last had, current or not, as a guard
 * would. An outdated topology costs a guard only protection. */
#pragma once

#include "router/igp/follower.h"
#include "router/igp/translator.h"

/* FOLLOWER and LEADER are the router's own, and must outlive it. OPTIONS are the guard's. */
struct source *fallback_source_new(const struct follower *follower, const struct translator *leader,
                                   const struct options *options);
