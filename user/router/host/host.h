/* Makes the host's kernel this router, and keeps it so. docs/routes.md tells the operator's side.
 *
 * The kernel picks the router where a packet leaves the domain, and the data plane gets it there.
 * For that the host has a veth that leads into the XDP program (veth.c), and on it a gateway for
 * each other router, whose MAC address names that router (gateways.c). Sidestep routes each
 * router's prefixes over its gateway (routes.c), so whatever a routing daemon resolves over those
 * routes names its exit too.
 *
 * Asking the kernel takes time, so the data plane asks only about destinations that its tables lack
 * or that are marked as contested. A census (census.c) reads all the kernel's routes to find out
 * which prefixes another route overlaps (marks.c). It reads them a slice at a time and keeps none,
 * since there may be a million. Between censuses, the kernel's notices add marks (changes.c).
 * Nor does it ask about an uncontested prefix that leaves here over a gateway (shortcuts.c).
 *
 * Beside an IGP a prefix gets its route only while the routing daemon agrees (claims.h), and goes
 * back to that daemon without a gap (hand_back.c). findings.c says what else is not as it was.
 *
 * Each part compares what is wanted with what is there, and changes the difference. So an update,
 * a restart, an upgrade and the repair of what someone removed are all the same work. Whatever
 * Sidestep adds carries a protocol (kernel/own_routes.h), by which a later process finds it.
 *
 * All of this runs on the main thread. host/ calls kernel/, and reads the ports of links/. */
#pragma once

#include <poll.h>

#include "router/host/claims.h"
#include "router/journal/journal.h"
#include "router/kernel/own_routes.h"
#include "router/life/role.h"
#include "router/ports/survey.h"

/* How long a route stays as the worst, for the routing daemon to put its own back. */
#define HAND_BACK_NS (3 * SECOND)

/* How another's route stands to the longest prefix of the image that holds it. */
enum overlap {
    OVERLAP_ANY = 1,     /* it may win over the prefix */
    OVERLAP_DIVIDES = 2, /* it is longer, and leads somewhere else than to this host */
};

/* What is known of the routes that are not Sidestep's. */
struct other_routes {
    uint8_t *overlaps;    /* by prefix of the image: OVERLAP_ bits; NULL if unknown */
    struct dict covering; /* their prefixes that hold one of the image's, if that has many */
    route_vec defaults;   /* of the main table */
    uint32_t count;
    struct prefix bypassed; /* of one that traffic in transit would have taken, if there is any */
    bool tunnels;           /* some encapsulate in SRv6, or end its SIDs */
    bool labels;            /* some are MPLS routes */
    bool services;          /* and some of those end a VPN */
};

struct census {
    struct netlink dump; /* open while one runs */
    struct other_routes found;
    route_vec own;
    bool disturbed;      /* the daemon changed its routes meanwhile, so `own` is unreliable */
    bool missed_notices; /* so what it found of overlaps is unreliable */
    uint64_t began_at, took_ns;
};

enum host_job {
    HOST_SETTINGS, /* addresses, sysctls and the MTU */
    HOST_NEIGHBOURS,
    HOST_CENSUS,
    HOST_ROUTES, /* and rules */
    HOST_SHORTCUTS,
    HOST_JOBS,
};

struct host_finding {
    const char *check, *subject, *text, *advice; /* the subject may be empty */
};

struct host_findings {
    VEC(struct host_finding) all;
    struct pool texts;
};

struct host {
    const struct options *options;
    const struct role *role;
    struct netlink netlink, changes;

    /* Of the last host_sync; NULL before the first. */
    const struct config *config;
    const port_vec *ports;
    struct fib *image;
    unsigned veth;        /* ifindex of HOST_INTERFACE */
    uint64_t prefix_hash; /* of the image's prefixes */

    route_vec routes; /* Sidestep's own in the kernel, sorted */
    struct other_routes others;
    struct census census;
    bool has_rules; /* of others, so that any prefix may be routed in another way */

    struct claims claims;
    enum role_state state; /* the role's, as it has been acted on */
    uint64_t demoted_until;
    struct host_findings told; /* in the log */
    uint64_t look_at;

    uint64_t due_at[HOST_JOBS];
    uint64_t settled_at;
    bool failed; /* the last work did not finish */
};

/* Without touching the system. */
void host_init(struct host *host, const struct options *options, const struct role *role);
/* Leaves the kernel as it is. */
void host_free(struct host *host);

/* Creates the veth unless a sound one exists, and brings it up. */
int host_prepare(struct netlink *netlink, struct error *err);
/* Whether the veth has been down since it was made, or an end has been renamed or moved away.
 * host_prepare then replaces it. */
bool host_veth_is_spoilt(struct netlink *netlink);

/* Marks the contested prefixes of an image that is about to replace the one that forwards. A router
 * that stands by also gives up the labels that the kernel has routes for. */
int host_mark_image(const struct host *host, struct netlink *netlink, const struct config *config,
                    struct fib *image, struct error *err);
/* Follows a switch to IMAGE, as it is mapped from the kernel. The arguments must last until the
 * next call. It goes on after a failure, and host_work tries again. */
int host_sync(struct host *host, const struct config *config, const port_vec *ports,
              struct fib *image, struct error *err);

/* Fills in what to poll, and returns the deadline for host_work. */
uint64_t host_watch(const struct host *host, struct pollfd *fd);
/* Follows the kernel's changes, and does the work that is due. */
int host_work(struct host *host, const struct pollfd *fd, struct error *err);

/* Whether zebra has yet to confirm some prefix. */
bool host_awaits_zebra(const struct host *host);

struct claim_counts {
    unsigned left, awaited; /* the second are among the first */
};

struct claim_counts host_count_claims(const struct host *host);
/* Gives each prefix whose route came back through the IGP another chance. */
void host_forget_echoes(struct host *host);

/* What forwarding skips or changes of the host's own policy. */
struct host_findings host_find(const struct host *host, struct netlink *netlink);
void host_findings_free(struct host_findings *findings);
/* Logs new findings, when that is due. Returns whether the policy calls for a new survey. */
bool host_look_around(struct host *host, struct journal *journal);

/* Has the data plane ask the kernel about every prefix but SRv6's own. It needs no daemon. */
void host_yield_image(struct fib *image);
/* Makes Sidestep's routes the worst, and does not wait. */
void host_demote_routes(struct netlink *netlink);
/* Lets a routing daemon take its routes back, and fails unless it has. Call it while the program
 * still forwards. */
int host_hand_back(struct netlink *netlink, struct error *err);
/* Removes Sidestep's routes and rules. */
int host_remove_routes(struct netlink *netlink, struct error *err);
/* Undoes everything that this folder sets up. None of these needs a daemon. */
int host_detach(struct netlink *netlink, struct error *err);

/* Keeps a second daemon, or a detach, out of this network namespace for as long as the returned
 * descriptor is open. */
int host_lock(struct error *err);
/* Whether someone has removed or moved the file of that descriptor. */
bool host_lock_is_lost(int lock);
/* The process that last took the lock, or 0. */
pid_t host_lock_holder(void);

/* Whether the daemon turns the kernel's forwarding of IPvVERSION on for this router. */
bool host_needs_forwarding(const struct router *router, unsigned version);
/* Unwrapped packets arrive on a link, while the route back is the veth: strict checks drop them. */
bool host_rp_filter_is_strict(const char *interface);

/* The gateway of index 0 names no router, and leaves the choice to the tables. */
struct address host_gateway(unsigned version, uint16_t index);
