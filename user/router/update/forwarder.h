/* What is installed: the maps, the program on its interfaces, and the file that they came from. */
#pragma once

#include "dataplane/layout1.h"
#include "dataplane/losses.h"
#include "router/guard/guard.h"
#include "router/host/host.h"
#include "router/life/role.h"
#include "router/links/links.h"
#include "router/ports/assessor.h"
#include "router/ports/hooks.h"
#include "router/route_copy/keeper.h"

struct forwarder {
    const struct options *options;
    struct netlink netlink; /* the main thread's */
    struct links links;
    struct assessor assessor;
    struct host host;
    struct role role;
    struct guard *guard; /* in that role, in place of `host`, `program` and `hooks`; or NULL */
    unsigned domain;     /* its number, in a guard that has several */

    /* Guards the next two against the responder; only the main thread replaces them. It is taken
     * before the links' lock. */
    pthread_mutex_t lock;
    const struct config *config; /* NULL before the first installation */
    struct dataplane *dataplane;

    struct program *program; /* NULL before the first installation */
    struct hooks hooks;
    struct route_copy route_copy;
    struct losses_bpf *losses;
    struct error losses_trouble; /* why that is NULL */
    struct layout1 *layout1;     /* what forwards in place of a dataplane, until the first switch */
    bool adopted;
    bool many_routes; /* the kernel has had so many that it announces a lost carrier late */
    prefix_vec local;
    uint64_t switched_at;
    struct error trouble; /* what the last installation could not finish; STATUS_OK if nothing */
};

/* Without touching the system. */
void forwarder_init(struct forwarder *forwarder, const struct options *options,
                    const struct notices *notices);
/* Adopts what an earlier daemon left, and starts watching its links. */
int forwarder_start(struct forwarder *forwarder, struct error *err);
/* Forwarding goes on, and guarding does not. */
void forwarder_free(struct forwarder *forwarder);

enum on_demand {
    ON_DEMAND_KEEP, /* they are computed again, for the new tables */
    ON_DEMAND_FORGET,
};

/* Switches to CONFIG, which must live until the next success. A failure changes nothing. */
int forwarder_install(struct forwarder *forwarder, const struct config *config,
                      enum on_demand on_demand, struct error *err);
/* Follows a change to the host's interfaces or addresses. Returns 1 if that took new tables. */
int forwarder_refresh(struct forwarder *forwarder, struct error *err);
/* Beside an IGP, a neighbour must need no change for Sidestep's sake. So if a veth's peer takes no
 * redirects, this falls back to generic mode, which reaches any peer. Returns 1 if it did. */
int forwarder_suit_veth_peers(struct forwarder *forwarder, struct error *err);
/* Calls role_advance, and installs the tables again for a new state. */
int forwarder_follow_role(struct forwarder *forwarder, bool is_outdated, struct error *err);
/* Fills one entry for poll, and returns when forwarder_keep_host is due. */
uint64_t forwarder_watch(const struct forwarder *forwarder, struct pollfd *fd);
/* Calls host_work, and follows what that finds. */
int forwarder_keep_host(struct forwarder *forwarder, const struct pollfd *fd, struct error *err);
