/* The running router: the parts that daemon.c drives and that serve/ shows to clients.
 *
 * It knows no client and no event loop. Its functions are the main thread's, and each tells the
 * journal what it did. */
#pragma once

#include "router/bfdd/bfdd.h"
#include "router/history/outages.h"
#include "router/journal/journal.h"
#include "router/life/sentinel.h"
#include "router/update/responder.h"
#include "router/update/update.h"
#include "router/upstream/upstreams.h"

struct instance {
    struct options options;
    struct journal journal;
    struct notices notices;
    struct source *source;
    struct updater updater;
    struct forwarder forwarder;
    struct responder responder;
    struct bfdd bfdd;
    struct sentinel sentinel;
    struct outages outages; /* the first domain's serve all */
    struct outage_meter meter;
    struct upstreams *upstreams; /* in the first domain or its fallback; otherwise NULL */

    struct error refusal; /* of the newest update; STATUS_OK if it was applied */
    uint64_t started_at, renewed_at;
    uint64_t resyncs;
    bool told_of_fallback;
    uint64_t regroup_at; /* when a guard next compares its tables with the routers that guard */

    struct instance *next; /* a guard's next domain (other_domains.h), which ends with this one */
    struct instance *fallback; /* a forwarding router's guard (fallback.h), or NULL */
    uint64_t add_domain_at;    /* neither is started before this */
};

/* Without touching the system. The log goes to LOG_FD, or nowhere if that is -1. */
void instance_init(struct instance *instance, const struct options *options, int log_fd);
/* Forwarding goes on. */
void instance_free(struct instance *instance);

/* What forwards, or NULL while a routing daemon has yet to give a topology. */
static inline const struct config *instance_config(const struct instance *instance)
{
    return instance->updater.config;
}

/* The one whose tables protect the traffic now. */
static inline struct instance *instance_acting(struct instance *first)
{
    return first->fallback && instance_config(first->fallback) ? first->fallback : first;
}

static inline bool instance_has_left(const struct instance *instance)
{
    return instance->forwarder.role.state == ROLE_HAS_LEFT;
}

/* Begins an update if the source has something new and the compiler is free. */
void instance_follow_source(struct instance *instance);
/* Acts on the end of an update. Fails only if the first tables cannot be put to work. */
int instance_take_outcome(struct instance *instance, const struct update_outcome *outcome,
                          struct error *err);
/* False if nothing awaits confirmation. */
bool instance_confirm(struct instance *instance);

/* Acts on what the other threads have posted. */
void instance_take_notices(struct instance *instance);
/* Samples what repairs carry, if outages_deadline has come. */
void instance_keep_history(struct instance *instance);
/* Follows a change to the host's interfaces or addresses. After a failure, call it again later. */
int instance_refresh(struct instance *instance);
/* Follows the kernel's routes, and restores what the daemon set up. */
void instance_keep_host(struct instance *instance, const struct pollfd *fd);
/* Follows the upstreams, and tells the history of their failures. */
void instance_keep_upstreams(struct instance *instance);

/* Does nothing without one. The upstreams end with it. */
void instance_end_fallback(struct instance *first);
/* Removes everything. Returns as detach_here does. */
int instance_detach(struct instance *instance, struct error *err);
