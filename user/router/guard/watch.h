/* The thread that keeps a guard's plan up to date. It exchanges bulletins with the other guards,
 * plans whenever they or its own ports have changed, and puts the plan into effect.
 *
 * A failover does not wait for it: the plan says beforehand what becomes of each port's frames. It
 * is needed for a second look, when the way round has failed too or the neighbour is dead. */
#pragma once

#include "router/guard/bulletins.h"
#include "router/guard/spares.h"
#include "router/links/links.h"

struct watch {
    struct thread thread;
    struct links *links;
    struct installed_tables installed;
    struct spares *spares;
    int news[2]; /* sockets; the prober writes to the second */

    pthread_mutex_t lock; /* guards the next one */
    u32_vec guards;       /* the other routers that can carry this one's repairs, by SID index */

    /* The thread's own. */
    struct bulletins bulletins;
    struct plan plan;
    port_vec ports;
    link_report_vec own; /* as last issued */
    uint64_t planned;    /* the bulletins' `changes` */
    uint64_t issue_at, repeat_ns, sample_at;
    uint64_t hairpins_until[FIB_MAX_PORTS]; /* by slot */
    uint32_t flags;
};

/* Before the links start. It observes them from then on; thread_wake makes it plan afresh. */
int watch_start(struct watch *watch, struct links *links, struct installed_tables installed,
                struct spares *spares, struct error *err);
/* After the links have stopped. */
void watch_stop(struct watch *watch);

/* A copy of `guards`, to vec_free. A NOTICE_GUARDS says that it has changed. */
u32_vec watch_list_guards(struct watch *watch);
