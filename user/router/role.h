/* What the router does with the host's traffic. Only this state machine changes that; the other
 * parts read the state.
 *
 *   start ─┬─ --guard ──────────────────────────────────► GUARDS ───────┐
 *          ├─ beside an IGP ────────────────────────────► STANDS_BY ────┤
 *          │                                                  │         │ detach
 *          │                             the links are in use │         ├────────► HAS_LEFT
 *          │                                                  ▼         │
 *          └─ a file, or an earlier daemon that forwarded ► FORWARDS ───┘
 *
 * Beside an IGP the kernel forwards already when the first tables go in, and no link is in use
 * until its probes have been answered. So the router stands by: its program returns and receives
 * probes and leaves the traffic to the kernel, which gets no routes from it. Other routers may take
 * over sooner, so the tables do forward the labels and SRv6 locators that the kernel lacks.
 *
 * A note in the runtime directory lets the next daemon go on standing by. */
#pragma once

#include "router/links/links.h"
#include "router/options.h"

enum role_state {
    ROLE_FORWARDS,  /* XDP forwards, by the tables */
    ROLE_STANDS_BY, /* the kernel forwards, unprotected */
    ROLE_GUARDS,    /* the kernel forwards, and the tables repair */
    ROLE_HAS_LEFT,
};

struct role {
    enum role_state state;

    /* While it stands by. */
    uint64_t waits_since;
    bool awaits_hello; /* some link has had to, which calls for more patience */
    bool is_late;      /* the other routers must be told not to count on this one yet */
};

/* ADOPTS says that an earlier daemon's program still runs. */
void role_start(struct role *role, const struct options *options, bool adopts);

/* Puts the role's new state into effect, or fails and changes nothing. */
typedef int role_effect(void *context, struct error *err);

/* Makes the transition that is due, if any, once there are tables. They are outdated while an
 * update is on its way.
 *
 * A router takes over when its links are in use and its tables are not outdated, or when enough
 * time has passed. No time is enough while no link is up, while a port loses redirected frames, or
 * while a neighbour lacks Sidestep and is not yet taken for stock: taking over would lose traffic
 * that the kernel delivers. */
int role_advance(struct role *role, struct links *links, bool is_outdated, role_effect *effect,
                 void *context, struct error *err);
void role_leave(struct role *role);

/* When role_advance should be called at the latest. */
uint64_t role_deadline(const struct role *role);

/* "guard" or "forward". */
const char *role_name(const struct role *role);

static inline bool role_stands_by(const struct role *role)
{
    return role->state == ROLE_STANDS_BY;
}
