/* What `sidestep history` shows: each time that a link or edge went out of use, and what its repair
 * carried. It is kept in a note, so it outlives the daemon. All here is the main thread's.
 *
 * The data plane counts a repaired packet at the port where it leaves, and not at the one that has
 * failed. So those counters are sampled, and what they gain goes to the outages of the moment. */
#pragma once

#include "dataplane/kernel.h"
#include "router/config/config.h"
#include "router/links/links.h"

#define OUTAGES_KEPT 1000

/* Times are monotonic. */
struct outage {
    json_t *facts; /* the members of its view that no sample changes */
    unsigned domain;
    uint64_t noticed_at;
    uint64_t used_at;  /* when its repair was last seen to carry a packet, or 0 */
    uint64_t ended_at; /* or 0 */
    uint64_t packets;
    bool is_shared;    /* some of the packets count for another outage too */
    uint64_t spent_at; /* from when nothing counts for it: it is over, or its link is withdrawn */
};

/* Of all domains, oldest first. Zero is an empty one, which is not saved. */
struct outages {
    VEC(struct outage) list;
    uint64_t forgotten;
    bool is_kept;
    uint64_t saved_at, save_at; /* the second is 0 if nothing has changed */
};

/* Samples one domain. */
struct outage_meter {
    struct outages *outages;
    unsigned domain;
    uint64_t sample_at;
    uint64_t repaired[FIB_MAX_PORTS]; /* by slot, at the last sample */
};

/* These two take the first domain's meter. */

/* After outages_read_note, once the daemon is alone in its namespace. Unless it has ADOPTED a data
 * plane, the earlier daemon's repairs ended with it. */
void outages_resume(struct outage_meter *meter, bool adopted);
/* Saves them for the last time if they are kept, and frees them. */
void outages_close(struct outage_meter *meter);

/* For a notice of a link or an edge. CONFIG may be NULL. */
void outages_notice(struct outage_meter *meter, const struct config *config, struct links *links,
                    const struct notice *notice);
/* For a notice of WATCHER, which watches the upstreams. The kernel routes their traffic to a
 * stand-in, so nothing counts it. */
void outages_notice_upstream(struct outage_meter *meter, struct links *watcher,
                             const struct notice *notice);
/* When outages_work is due. */
uint64_t outages_deadline(const struct outage_meter *meter);
/* CONFIG and DATAPLANE are those that forward. The first is NULL before the first tables. */
void outages_work(struct outage_meter *meter, const struct config *config, struct links *links,
                  const struct dataplane *dataplane);

/* {failures, forgotten} */
json_t *outages_view(const struct outages *outages);
