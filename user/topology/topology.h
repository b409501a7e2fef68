/* The network as the user described it, checked, with every default filled in.
 *
 * topology/ owns this model, its readers (load.h) and its writers (write.h).
 *
 * Routers and links are referred to by position, which is their order in the file. No result may
 * depend on that order: break ties by a router's `index` and a link's `id`. Those two are also what
 * travels in packets, and their defaults are hashes of names so that they survive edits.
 *
 * A LAN is held twice in `links`. Each member's attachment is a link that has a name and can fail,
 * but that no arc crosses. Each pair of members is a link that has arcs, but fails only with one of
 * its two attachments. So an arc always joins two routers, and paths need to know nothing of LANs.
 *
 * Every format is first turned into the tree of a topology file (formats/), from which one builder
 * makes the model (builder/). An object's `source` is its part of that tree: it tells the writer
 * what the user set, and is NULL in objects that a program adds. Only this folder reads it. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "topology/syntax/node.h"
#include "util/address.h"
#include "util/dict.h"
#include "util/error.h"
#include "util/vec.h"

#define TOPOLOGY_MAX_ROUTERS 0xdfff
#define TOPOLOGY_MAX_LINKS 0xffff
#define TOPOLOGY_MAX_MEMBERS 254  /* of one LAN */
#define TOPOLOGY_MAX_PAIRS 200000 /* of members, over all LANs */
#define TOPOLOGY_MAX_METRIC 0xffffff
#define TOPOLOGY_MAX_NAME 1023

/* Each list of names is in the order of its enum and ends with NULL. */

enum encap {
    ENCAP_MPLS,
    ENCAP_SRV6,
};
extern const char *const encap_names[];

enum scheme {
#define SCHEME(id, name, ops) SCHEME_##id,
#include "topology/schemes.def"
#undef SCHEME
    SCHEME_COUNT,
};
extern const char *const scheme_names[];

enum protect {
    PROTECT_LINK,
    PROTECT_NODE,
    PROTECT_SRLG,
};
extern const char *const protect_names[];

/* What the router before this one does with this router's label. */
enum php {
    PHP_POP,
    PHP_KEEP,
    PHP_EXPLICIT_NULL,
};

/* Of a router's End and End.X SIDs (RFC 8986 section 4.16). */
enum flavor {
    FLAVOR_PSP = 1,
    FLAVOR_USP = 2,
    FLAVOR_USD = 4,
};

/* What a router does when several exits of a prefix are equally near. */
enum anycast {
    ANYCAST_LOWEST_INDEX,
    ANYCAST_SHARED, /* they share the flows, as in an IGP */
};

/* The choices that the command line can override. */
struct settings {
    enum encap encap;
    enum scheme scheme;
    enum protect protect;
    unsigned depth;
    unsigned guard; /* 1 in a proof of routers that guard; no file sets it */
};

struct label_range {
    uint32_t first, count;
};

/* An arc is one direction of a link: 2 * link + the side that sends. */
static inline uint32_t arc_of(uint32_t link, unsigned side)
{
    return 2 * link + side;
}

static inline uint32_t arc_link(uint32_t arc)
{
    return arc / 2;
}

static inline uint32_t arc_reverse(uint32_t arc)
{
    return arc ^ 1;
}

/* Either the shortest paths to a router or one arc; the other field is NONE. An arc starts where
 * the segment before it ends. */
struct segment {
    uint32_t router;
    uint32_t arc;
};
typedef VEC(struct segment) segment_vec;

/* An interface that faces customers. */
struct edge {
    const char *interface;
    uint16_t vlan;                     /* 0: untagged */
    struct prefix ipv4, ipv6;          /* the router's addresses there, if given */
    struct address gateway4, gateway6; /* the customer's router, if given */
    struct address dx4_sid, dx6_sid;   /* one for each gateway that is given */
    const char *group;                 /* of upstreams that stand in for each other; or NULL */
    bool is_named;                     /* by some prefix of the router */
    int line;
    const struct node *source;
};

/* An MPLS entry that the user wrote. Of a label's entries, the live ones of the lowest priority
 * number share the traffic. */
struct label_route {
    uint32_t label;
    uint32_t priority;
    u32_vec labels; /* replace the top label, top first: none is a pop, one a swap */
    uint32_t arc;   /* NONE: pop, and go on at this router */
    const char *file;
    int line;
    const struct node *source;
};

/* Sends IP traffic for a prefix into this router's label routes. */
struct label_ingress {
    struct prefix prefix;
    uint32_t label;
    const char *file;
    int line;
    const struct node *source;
};

/* The terms on which a router offers a prefix. */
struct prefix_offer {
    uint32_t metric;  /* adds to the distance */
    uint32_t tier;    /* a lower one wins, whatever the distance */
    const char *edge; /* the interface that leads to it, or NULL if the file does not say */
};

struct router {
    const char *name;
    uint32_t index; /* SID index, 1 to 0xdfff */
    /* The file's `stock`, and the opposites of `exported` and `sr`. Code that does not build a
     * topology asks for the properties below instead. */
    bool stock, unexported, no_sr;
    bool no_transit; /* paths may start and end here, and never pass through */
    /* These two are for a network of several areas; see graph/areas.h. */
    bool nearest_border; /* beyond its area, it knows only the way to the nearest border router */
    const char *area;    /* that a border router's addresses are in; NULL: the backbone */
    unsigned msd;        /* most labels or SIDs that it can push; 0: the data plane's own limit */
    unsigned headroom;   /* bytes that its drivers leave for new headers; 0 if not stated */

    struct address ipv4, ipv6;
    prefix_vec addresses;            /* its further ones, as host prefixes */
    prefix_vec prefixes;             /* what leaves the domain here, the edges' subnets included */
    VEC(struct prefix_offer) offers; /* one for each of the prefixes */
    VEC(struct edge) edges;
    uint32_t first_edge; /* how many the routers before it have */

    struct label_range srgb, srlb;
    enum php php;
    VEC(struct label_route) label_routes;
    VEC(struct label_ingress) label_ingress;

    /* With compressed SIDs the locator is BLOCK:ID::/48, the End SID is the locator, and every
     * other SID is BLOCK:ID:FUNCTION:: with a FUNCTION of 0xe000 or more. */
    struct prefix locator;
    struct address end_sid, dt4_sid, dt6_sid, dt46_sid;
    unsigned flavors;

    bool located;
    double latitude, longitude;
    const char *continent, *country, *site; /* or NULL */

    /* The arcs that leave it, links marked down included: point-to-point links in order of id, then
     * for each attachment its neighbours, in order of their attachments' ids. */
    u32_vec arcs;
    u32_vec attachments; /* links, in order of id */
    int line;
    const struct node *source;
};

static inline bool router_runs_sidestep(const struct router *router)
{
    return !router->stock;
}

/* It has repairs, backups and other exits. Any other router has only its equal-cost next hops. */
static inline bool router_repairs(const struct router *router)
{
    return router_runs_sidestep(router);
}

/* Its SIDs other than End may be compressed. Linux 6.1 has NEXT-CSID for End alone. */
static inline bool router_compresses_functions(const struct router *router)
{
    return router_runs_sidestep(router);
}

/* It is plain Linux that `export` has set up, with that kernel's choice of SRv6 behaviours. */
static inline bool router_is_exported(const struct router *router)
{
    return router->stock && !router->unexported;
}

/* It has routes for the labels that mark failures. */
static inline bool router_pops_markers(const struct router *router)
{
    return !router->unexported;
}

/* Otherwise it has only the adjacency labels and SIDs that the file gives, and the rest are 0. */
static inline bool router_takes_default_sids(const struct router *router)
{
    return !router->unexported;
}

static inline bool router_is_ip_only(const struct router *router)
{
    return router->no_sr;
}

static inline void router_make_ip_only(struct router *router)
{
    router->stock = router->no_sr = true;
}

/* One end of a link, and the arc that leaves it. */
struct link_end {
    uint32_t router;
    const char *interface;
    uint32_t metric;
    double delay_us;    /* negative: unknown */
    double capacity;    /* bit/s; 0: unknown */
    uint32_t label;     /* adjacency SID */
    struct address sid; /* End.X */
    struct prefix ipv4, ipv6;
    bool has_ipv4, has_ipv6; /* given in the file, and not defaults */
    bool has_mac;            /* given in the file, so that neighbours need not resolve it */
    uint8_t mac[6];
    u32_vec backup; /* arcs from this end to the other, for the backup-paths scheme */
};

enum detection {
    DETECT_AUTO, /* echo between Sidestep routers, BFD toward stock ones */
    DETECT_CARRIER,
    DETECT_ECHO,
    DETECT_BFD,
};
extern const char *const detection_names[];

#define LEAST_MAX_LOSS_PPM 100
#define MOST_MAX_LOSS_PPM 1000000

/* How a link that dies with carrier up is noticed, and when it is trusted again. */
struct liveness {
    enum detection detection;
    uint32_t interval_us; /* 0, here and below: the daemon's default */
    uint32_t multiplier;
    uint32_t hold_down_us;
    uint32_t max_loss_ppm; /* in parts per million */
};

/* The links of a topology are in this order. */
enum link_kind {
    LINK_POINT_TO_POINT,
    LINK_ATTACHMENT, /* of one router to a LAN; both ends describe that router's */
    LINK_PAIR,       /* of neighbours on a LAN; each end starts as a copy of its attachment's */
};

struct link {
    enum link_kind kind;
    const char *name;
    uint16_t id; /* names it in failure sets; 0 only in a pair */
    struct link_end ends[2];
    u32_vec srlgs;            /* positions in topology.srlgs */
    uint16_t vlan;            /* 0: untagged */
    unsigned mtu;             /* 0: whatever the interface has */
    bool down;                /* the network has converged without it */
    bool backbone;            /* it is in the backbone as well as in its area */
    const char *area;         /* NULL: the backbone alone; not set in a pair */
    struct liveness liveness; /* the domain's, unless the link sets its own */

    uint32_t lan;            /* of an attachment or a pair */
    u32_vec pairs;           /* of an attachment: the links that fail with it */
    uint32_t attachments[2]; /* of a pair, by side */
    int line;
    const struct node *source;
};

struct lan {
    const char *name;
    u32_vec attachments; /* links, in the order of the file */
    /* For members that do not set their own. */
    uint32_t metric;
    uint16_t vlan;
    unsigned mtu;
    struct liveness liveness;
    int line;
    const struct node *source;
};

/* A router where a prefix leaves the domain. */
struct prefix_exit {
    uint32_t router;
    uint32_t metric, tier; /* as in struct prefix_offer */
    /* Positions in the router's edges. The exit works while one of them does, or if there are none.
     */
    u32_vec edges;
};

/* The exits that some prefixes have in common. */
struct exit_set {
    VEC(struct prefix_exit) exits; /* in order of SID index */
    uint32_t prefix_count;
};

struct domain_prefix {
    struct prefix prefix;
    uint32_t exits; /* position in topology.exit_sets */
};

struct srlg {
    const char *name;
    u32_vec links;
};

struct segment_list {
    segment_vec segments; /* ends at the policy's endpoint */
    uint32_t weight;
    int line;
};

struct candidate_path {
    uint32_t preference;
    VEC(struct segment_list) lists;
};

/* RFC 9256. Without prefixes it steers everything that leaves the domain at `to`. */
struct policy {
    const char *name;
    uint32_t from, to;
    prefix_vec prefixes;
    VEC(struct candidate_path) paths; /* highest preference first */
    int line;
    const struct node *source;
};

/* An explicit path with a label of its own at each hop, as RSVP-TE signals it. It steers as a
 * policy does. */
struct lsp {
    const char *name;
    uint32_t from, to;
    prefix_vec prefixes;
    u32_vec arcs;
    u32_vec labels; /* on each arc; 3 (implicit null) on the last one pops early */
    const char *file;
    int line;
    const struct node *source;
};

struct srv6_domain {
    struct prefix block;         /* holds every locator */
    struct prefix repair_source; /* a /32 outside the block; see include/wire.h */
    bool compressed;             /* NEXT-CSID, RFC 9800 */
    bool reduced;                /* head ends use H.Encaps.Red */
};

struct topology {
    const char *file; /* for messages */
    struct settings settings;
    uint32_t failure_labels; /* first of WIRE_FAILURE_BLOCK_SIZE labels */
    struct srv6_domain srv6;
    struct liveness liveness;
    /* For routers that do not set their own. */
    struct label_range srgb, srlb;
    enum php php;
    unsigned msd, headroom;
    bool stock, unexported, no_sr;
    enum anycast anycast;
    bool has_backups; /* the file lists backup paths, if only none */

    VEC(struct router) routers;
    VEC(struct link) links;
    uint32_t point_to_point; /* how many of the links are */
    VEC(struct lan) lans;
    VEC(struct domain_prefix) prefixes; /* of all routers, once each, in order of prefix_compare */
    VEC(struct exit_set) exit_sets;
    VEC(struct srlg) srlgs;
    VEC(struct policy) policies;
    VEC(struct lsp) lsps;
    VEC(const char *) notes; /* what a reader assumed or left out */

    struct dict router_names, link_names;
    uint16_t *router_of_index, *link_of_id; /* position + 1, or 0 */
    struct pool pool;                       /* owns the strings that are not the document's */

    const char *format; /* what the file was recognised as */
    bool imported;      /* from another format than Sidestep's own */
    char *text;         /* of a file in Sidestep's own format that stands alone, or NULL */
    struct document document;
    const struct node *source;
};

void topology_free(struct topology *topology);
/* Frees what a policy holds, for callers that remove one. */
void policy_free(struct policy *policy);

/* A position, or NONE with an error that suggests a name. ERR may be NULL. */
uint32_t topology_find_router(const struct topology *topology, const char *name, struct error *err);
uint32_t topology_find_link(const struct topology *topology, const char *name, struct error *err);
/* A position, or NONE. */
uint32_t topology_router_of_index(const struct topology *topology, uint32_t index);
uint32_t topology_link_of_id(const struct topology *topology, uint32_t id);

/* The longest prefix that holds all of INNER, or NULL. */
const struct domain_prefix *topology_match_prefix(const struct topology *topology,
                                                  const struct prefix *inner);
/* The router's own among a set of exits, or NULL. */
const struct prefix_exit *exit_at_router(const struct exit_set *set, uint32_t router);

/* Whether a prefix is the subnet of one of a router's links or LANs. */
bool router_has_link_subnet(const struct topology *topology, const struct router *router,
                            const struct prefix *prefix);

/* Whether a router takes part in segment routing under the topology's encapsulation. */
bool router_has_segments(const struct topology *topology, const struct router *router);

/* The arc of a link that leaves a router, or NONE. An attachment has none. */
uint32_t topology_arc_from(const struct topology *topology, uint32_t link, uint32_t router);

static inline const struct link_end *arc_near(const struct topology *topology, uint32_t arc)
{
    return &topology->links.at[arc_link(arc)].ends[arc & 1];
}

static inline const struct link_end *arc_far(const struct topology *topology, uint32_t arc)
{
    return arc_near(topology, arc_reverse(arc));
}

/* Whether a link is a thing of its own, with an id and a name that users know. */
static inline bool link_can_fail(const struct link *link)
{
    return link->kind != LINK_PAIR;
}

/* How many links can fail. They come first. */
static inline uint32_t topology_named_links(const struct topology *topology)
{
    return dict_count(&topology->link_names);
}

static inline bool link_has_arcs(const struct link *link)
{
    return link->kind != LINK_ATTACHMENT;
}

/* The link that an arc leaves over: on a LAN, the sender's attachment. */
static inline uint32_t arc_local(const struct topology *topology, uint32_t arc)
{
    const struct link *link = &topology->links.at[arc_link(arc)];

    return link->kind == LINK_PAIR ? link->attachments[arc & 1] : arc_link(arc);
}

static inline const struct link *arc_local_link(const struct topology *topology, uint32_t arc)
{
    return &topology->links.at[arc_local(topology, arc)];
}

/* The link that it arrives over: on a LAN, the neighbour's attachment. */
static inline const struct link *arc_remote_link(const struct topology *topology, uint32_t arc)
{
    return arc_local_link(topology, arc_reverse(arc));
}

/* Whether an arc stops when LINK fails. */
static inline bool arc_needs(const struct topology *topology, uint32_t arc, uint32_t link)
{
    return arc_local(topology, arc) == link || arc_local(topology, arc_reverse(arc)) == link;
}
