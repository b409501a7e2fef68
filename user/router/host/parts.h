/* What the files of this folder ask of each other. Those that can fail go on after a failure. */
#pragma once

#include <sys/param.h>

#include "gateway.h"
#include "router/host/host.h"
#include "router/kernel/neighbours.h"
#include "router/kernel/rules.h"
#include "tables/contest.h"
#include "util/clock.h"

/* Above this many routes, adjacent ones are merged: at a carrier loss the kernel walks its routes
 * before it tells anyone. */
#define FEW_ROUTES 1000

static inline uint32_t host_metric(uint32_t cost)
{
    return ROUTE_DISTANCE << ROUTE_COST_BITS | cost;
}

/* Has the job done within DELAY_NS, or sooner if it was due already. */
static inline void host_schedule(struct host *host, enum host_job job, uint64_t delay_ns)
{
    host->due_at[job] = MIN(host->due_at[job], clock_ns() + delay_ns);
}

static inline bool host_is_edge(const struct host *host, unsigned ifindex)
{
    vec_each (port, host->ports) {
        if (port->role == FIB_PORT_EDGE && port->device.address_ifindex == ifindex)
            return ifindex;
    }
    return false;
}

static inline const struct address *host_edge_gateway(const struct port *edge, unsigned version)
{
    return version == 4 ? &edge->neighbour.ipv4 : &edge->neighbour.ipv6;
}

/* Whether Sidestep must not route the prefix. */
static inline bool claim_bars_route(const struct claim *claim)
{
    return claim && claim->state != CLAIM_TAKEN && claim->state != CLAIM_ADVERTISED;
}

/* An IGP that originates a default whenever zebra has one would take Sidestep's for this router's
 * own. So that route is hidden from zebra, and stands before the IGP's instead of displacing it. */
static inline bool host_hides(const struct host *host, const struct prefix *prefix)
{
    return !prefix->length && host->claims.habits.originates_default;
}

/* settings.c */
bool host_has_ipv6(void);
int host_sync_settings(struct host *host, struct error *err);

/* gateways.c */
int host_sync_neighbours(struct host *host, struct error *err);

/* routes.c */
int host_sync_routes(struct host *host, struct error *err);

/* customers.c. The first adds the routes out of the edges. The second comes after all routes of the
 * main table, and returns the IP versions that need rules, as 1 << version. */
void host_want_edge_routes(const struct host *host, route_vec *wanted);
unsigned host_want_customer_table(const struct host *host, route_vec *wanted);
void host_want_customer_rules(const struct host *host, unsigned versions, rule_vec *wanted);

/* fence.c. It too comes after the routes of the main table. */
void host_want_fence(const struct host *host, route_vec *routes, rule_vec *rules);

/* hand_back.c */
struct route host_demote(struct route route);
bool host_is_demoted(const struct route *route);

/* claims.c. Those that IMAGE makes, to vec_free. */
claim_vec host_make_claims(const struct host *host, const struct config *config,
                           const struct fib *image);
const struct claim *host_find_claim(const claim_vec *claims, const struct prefix *prefix);

/* comparison.c */
int host_compare(struct host *host, struct error *err);
uint64_t host_compare_at(const struct host *host);

/* The edge over whose gateway Sidestep routes the router's prefix of this number, or NULL. */
const struct port *host_edge_of_prefix(const struct host *host, uint32_t number);

/* shortcuts.c */
int host_sync_shortcuts(struct host *host, struct error *err);
/* Of the image's prefix of this number. */
void host_clear_shortcut(struct host *host, uint32_t number);
bool host_is_edge_gateway(const struct host *host, const struct neighbour_entry *entry);

/* marks.c */
uint64_t host_hash_prefixes(const struct fib *image);
/* The number of the prefix that another's route may win over, or NONE. */
uint32_t host_find_overlap(const struct fib *image, const struct route *route,
                           const struct nlmsghdr *message);
/* The OVERLAP_ bits for a route and that prefix. */
uint8_t host_judge_overlap(const struct fib *image, uint32_t number, const struct route *route);
void host_mark_overlap(struct host *host, uint32_t number, const struct route *route);
/* If the role has a guard take them, leaves all labels and SIDs of IMAGE to the kernel's hooks. */
void host_yield_segments(const struct host *host, struct fib *image);
/* Brings all marks into line with host->others. */
void host_update_marks(struct host *host);
/* For when notices were lost: marks all that a census might mark. */
void host_mark_all(struct host *host);

/* census.c. Noting takes one RTM_NEWROUTE that is not Sidestep's into OTHERS, and returns whether
 * Sidestep's routes may have to change. A router that stands by also gives up the route's label. */
bool host_note_route(const struct host *host, struct other_routes *others,
                     const struct nlmsghdr *message);
void host_forget_routes(struct other_routes *others);
int host_begin_census(struct host *host, struct error *err);
/* Reads on until about LIMIT more routes are counted. After the last, it updates the host. */
int host_continue_census(struct host *host, uint32_t limit, struct error *err);
void host_cancel_census(struct host *host);

/* changes.c */
int host_listen(struct host *host, struct error *err);
void host_take_changes(struct host *host);
