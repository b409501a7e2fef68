/* One session that bfdd has handed over. It follows a link if Sidestep probes that neighbour
 * anyway, and otherwise runs by itself, as bfdd would have run it. */
#pragma once

#include "router/bfdd/udp.h"
#include "router/links/links.h"

struct bfdd_session {
    struct bfdd_terms terms;
    bool follows_link;
    uint64_t runs_from; /* by itself, if no link has been found by then */
    int sender;         /* while it runs by itself; otherwise -1 */
    struct bfd_session bfd;
    struct bfdd_counters counters;

    enum bfd_state state, reported; /* for bfdd, and what bfdd was last told */
    struct bfd_packet remote;
};

void bfdd_session_init(struct bfdd_session *session, const struct bfdd_terms *terms, uint64_t now);
void bfdd_session_change(struct bfdd_session *session, const struct bfdd_terms *terms);
/* Returns whether the packet, which came to listener number LISTENER, was for this session. */
bool bfdd_session_receive(struct bfdd_session *session, unsigned listener,
                          const struct bfdd_arrival *arrival, uint64_t now);
/* Brings `state` up to date, and returns when it next has something to do, or NEVER. */
uint64_t bfdd_session_tend(struct bfdd_session *session, struct links *links, uint64_t now);
/* If it runs by itself, tells the peer that it ends, which is no failure. */
void bfdd_session_end(struct bfdd_session *session);
