/* Upstreams of one group stand in for each other, for every prefix, until BGP has converged.
 * docs/upstreams.md tells the operator's side.
 *
 * Packets are moved by routing, before NAT has given them the failed upstream's address. One that
 * is sent to another router says which group it is for. That router routes it by a table which has
 * only its own upstreams of the group, so it is moved at most once. The neighbours of a dead border
 * router do the moving for it, or when forwarding, each router whose routes name it. BGP withdraws
 * routes before it has found the next, so meanwhile every router moves what has no route.
 *
 *   upstreams.c            a thread that joins the rest
 *   uplinks.c, gateways.c  this router's own upstreams, as the host has them
 *   flood.c, adverts.c     what routers tell each other about theirs
 *   route_news.c           whether BGP is still at work
 *   choices.c              who stands in for whom
 *   wishes.c, steering.c   the kernel's rules and routes for that
 *   carriage.c             the way to a stand-in on another router
 *   crossings.c            flows that have passed the stand-in before they are sent to it
 *
 * It needs no topology and no tables, so it also serves a router that is alone. For that its
 * upstreams are watched by a second struct links, whose verdicts go into tables that nobody reads.
 * On a router that has no upstream and has heard of none, it changes nothing. */
#pragma once

#include "router/journal/journal.h"
#include "router/upstream/carriage.h"
#include "router/upstream/crossings.h"
#include "router/upstream/route_news.h"

struct upstreams {
    const struct options *options;
    struct links watcher;
    struct notices notices; /* the watcher's */
    struct thread thread;

    pthread_mutex_t
        lock; /* guards the rest of this paragraph; the thread holds it while it works */
    struct config *config;
    struct graph *usable, *whole;
    struct uplinks uplinks;
    bool translates; /* the host has source NAT; known only if there are uplinks */
    struct choices choices;
    struct crossings crossings;
    struct error trouble; /* the thread's */

    /* The thread's own. */
    int arrivals; /* an epoll, for adverts and crossings */
    struct netlink netlink;
    struct route_news news;
    struct flood flood;
    struct carriage carriage;
    struct steering steering;
    uint64_t check_at;
    bool is_in_use;

    /* The main thread's own. */
    struct netlink survey;
    struct error survey_trouble;
    char told[sizeof(struct error){0}.message];
    uint64_t survey_at;
};

/* LINKS are the router's, and have started. It first removes what an earlier daemon has left. */
struct upstreams *upstreams_start(const struct options *options, struct links *links,
                                  struct error *err);
/* Before LINKS stop. Removes all that it set up. UPSTREAMS may be NULL. */
void upstreams_free(struct upstreams *upstreams);

/* Fills one entry for poll, and returns when upstreams_keep is due. UPSTREAMS may be NULL. */
uint64_t upstreams_watch(const struct upstreams *upstreams, struct pollfd *fd);
/* A NOTICE_EDGE about one of them. False if there is no more. *IS_TOLD says whether the journal
 * has it already, as of an edge. */
bool upstreams_take_notice(struct upstreams *upstreams, struct notice *notice, bool *is_told);
/* Follows the host and the installed CONFIG, which may be NULL, and tells the journal of trouble.
 */
void upstreams_keep(struct upstreams *upstreams, struct config *config, struct journal *journal);
