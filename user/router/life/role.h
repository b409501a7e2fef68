/* What the router does with the host's traffic. Only this state machine changes that; the other
 * parts read the state.
 *
 *   start ─┬─ --guard ──────────────────────────────────► GUARDS ───────┐
 *          │                                       GUARDS_MEANWHILE ────┤
 *          │                       the tables are current │   ▲ (**)    │
 *          │                                              ▼   │         │
 *          ├─ beside an IGP ────────────────────────────► STANDS_BY ────┤
 *          │                             the links are in use │   ▲     │ detach
 *          │                       and the tables are current │   │     ├────────► HAS_LEFT
 *          │                                                  ▼   │ (*) │
 *          └─ a file, or an earlier daemon that forwarded ► FORWARDS ───┘
 *
 *   (*) The network has changed under stale tables, and the sentinel has said so (sentinel.h).
 *  (**) After that the tables have stayed stale, and the other routers have stopped sending labels.
 *
 * Beside an IGP the kernel forwards already when the first tables go in, and no link is in use
 * until its probes have been answered. So the router stands by: its program returns and receives
 * probes and leaves the traffic to the kernel, which gets no routes from it. Other routers may take
 * over sooner, so the tables do forward the labels and SRv6 locators that the kernel lacks.
 *
 * A note in the runtime directory lets the next daemon go on standing by. The sentinel gives its
 * order by the same note. */
#pragma once

#include "router/links/links.h"
#include "router/process/options.h"

enum role_state {
    ROLE_FORWARDS,         /* XDP forwards, by the tables */
    ROLE_STANDS_BY,        /* the kernel forwards, unprotected */
    ROLE_GUARDS,           /* the kernel forwards, and the tables repair */
    ROLE_GUARDS_MEANWHILE, /* it stands by, and leaves labels and SIDs to a guard (fallback.h) */
    ROLE_HAS_LEFT,
};

struct role {
    enum role_state state;

    /* The daemon sets these two before it calls role_advance. */
    bool is_stale;    /* the tables do not follow the routing daemon */
    bool is_outdated; /* they do, and an update is on its way */

    bool can_fall_back, has_fallen_back;
    uint64_t read_note_at, guard_at;

    /* While it stands by. */
    uint64_t waits_since;
    bool awaits_hello; /* some link has had to, which calls for more patience */
    bool is_late;      /* the other routers must be told not to count on this one yet */
};

/* ADOPTS says that an earlier daemon's program still runs. */
void role_start(struct role *role, const struct options *options, bool adopts);

/* Puts the role's new state into effect, or fails and changes nothing. */
typedef int role_effect(void *context, struct error *err);

/* Makes the transition that is due, if any, once there are tables. AWAITS_NEWS says that these, or
 * the prefixes that they take over, are about to change.
 *
 * A router takes over when its links are in use and no news is awaited, or when enough
 * time has passed. No time is enough while its tables are stale, while no link is up, while a port
 * loses redirected frames, or while a neighbour lacks Sidestep and is not yet taken for stock:
 * taking over would lose traffic that the kernel delivers. */
int role_advance(struct role *role, struct links *links, bool awaits_news, role_effect *effect,
                 void *context, struct error *err);
void role_leave(struct role *role);
/* For another process: has the daemon of this namespace, or the next one, stand by. */
void role_order_standby(void);

/* When role_advance should be called at the latest. */
uint64_t role_deadline(const struct role *role);

/* "guard" or "forward". */
const char *role_name(const struct role *role);

static inline bool role_stands_by(const struct role *role)
{
    return role->state == ROLE_STANDS_BY || role->state == ROLE_GUARDS_MEANWHILE;
}
