/* The guard that a forwarding router falls back on while its tables are stale (life/role.h).
 *
 * It is a second instance beside the first, which keeps its XDP program on the cards, since taking
 * that off resets many of them, and goes on following the routing daemon. So the router notices
 * by itself when it can forward again. Meanwhile the guard has the upstreams and the history, and
 * other_domains.h drives it. */
#pragma once

#include "router/instance.h"

/* Starts or ends it, as the role says. */
void fallback_follow_role(struct instance *first);
/* When that is next due, apart from a change of role. */
uint64_t fallback_deadline(const struct instance *first);
