/* sidestepd's command line. */
#pragma once

#include <net/if.h>
#include <sys/socket.h>

#include "lsdb/lsdb.h"
#include "router/kernel/attach.h"
#include "topology/overrides.h"
#include "upstream_layout.h"

extern const char *const xdp_mode_names[]; /* by enum xdp_mode */

#define DEFAULT_ECHO_INTERVAL_US 3300
#define DEFAULT_BFD_INTERVAL_US 50000
#define DEFAULT_MULTIPLIER 3
#define DEFAULT_HOLD_DOWN_US 500000
#define DEFAULT_CARRIER_POLL_US 1000
#define DEFAULT_SETTLE_US 2000000
#define DEFAULT_ON_DEMAND 4096

extern const struct option_spec daemon_options[];

enum igp {
    IGP_ISIS,
    IGP_OSPF,
    IGP_OSPF6,
    IGP_OPENFABRIC,
    IGP_ANY,
};

/* By enum igp; the last is NULL. */
extern const char *const igp_names[];

struct igp_options {
    enum igp kind;
    bool has_scope;   /* otherwise the routing daemon's level 2 or backbone, or else what it has */
    uint32_t scope;   /* the IS-IS level or the OSPF area */
    const char *keys; /* a file, or NULL */
};

enum source_kind {
    SOURCE_FILE,
    SOURCE_IGP,
};

struct options {
    const struct args *args;   /* for its override_options, which hold for every later file too */
    bool guard;                /* the kernel forwards, and Sidestep only repairs */
    enum source_kind source;   /* what follows from it has the names below */
    struct igp_options igp;    /* for SOURCE_IGP */
    const char *file, *router; /* for SOURCE_FILE */
    const char *socket;        /* or NULL */
    const char *bfdd;          /* the socket of FRR's BFD daemon, or NULL */
    gid_t group;               /* or -1 */
    enum xdp_mode mode;
    struct upstream_option {
        char interface[IF_NAMESIZE];
        const char *group;
    } upstreams[UPSTREAM_MAX];
    unsigned upstream_count;
    bool skips_netfilter; /* on edges */
    bool taps;
    unsigned on_demand;       /* room for repairs */
    struct liveness liveness; /* for what the file leaves open; 0 is the built-in default */
    uint32_t carrier_poll_us;
    uint32_t settle_us;              /* 0: new paths are taken at once */
    struct sockaddr_storage metrics; /* AF_UNSPEC unless they are wanted */
};

/* The topology changes by itself: links come and go, their ids may change, and nobody applies it.
 */
static inline bool options_follow_igp(const struct options *options)
{
    return options->source == SOURCE_IGP;
}

/* When it forwards, Sidestep gives the host its addresses, its forwarding settings and the routes
 * over its edges. Otherwise the host has its own. */
static inline bool options_configure_host(const struct options *options)
{
    return options->source == SOURCE_FILE;
}

/* A routing daemon has routes and labels for the same destinations, to agree with and to leave
 * packets to. */
static inline bool options_share_routes(const struct options *options)
{
    return options->source == SOURCE_IGP;
}

/* The kernel can forward in Sidestep's place, at the start and when the tables go stale. */
static inline bool options_can_fall_back(const struct options *options)
{
    return options->source == SOURCE_IGP;
}

/* The neighbours worked before Sidestep came, and must need no change for its sake. */
static inline bool options_adapt_to_neighbours(const struct options *options)
{
    return options->source == SOURCE_IGP;
}

/* ARGS must outlive the options. */
int options_read(struct options *options, const struct args *args, struct error *err);
