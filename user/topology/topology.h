/* The network as the user described it, checked, with every default filled in.
 *
 * topology/ owns the model, its readers and its writers, and calls only util/.
 *
 * Routers and links are referred to by position, which is their order in the file. No result may
 * depend on that order: break ties by a router's `index` and a link's `id`. Those two are also what
 * travels in packets, and their defaults are hashes of names so that they survive edits.
 *
 * Every format is first turned into the tree of a topology file (formats/), from which one builder
 * makes the model (builder/). An object's `source` is its part of that tree: it tells what the user
 * set from what was defaulted, and is NULL in objects that a program adds. */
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
#define TOPOLOGY_MAX_METRIC 0xffffff
#define TOPOLOGY_MAX_NAME 1023

/* Each list of names is in the order of its enum and ends with NULL. */

enum encap {
    ENCAP_MPLS,
    ENCAP_SRV6,
};
extern const char *const encap_names[];

enum scheme {
    SCHEME_TI_MFA,
    SCHEME_NONE,
    SCHEME_TI_LFA,
    SCHEME_R_MPLS,
    SCHEME_FACILITY, /* R-MPLS without recursion */
    SCHEME_BACKUP_PATHS,
    SCHEME_ARBORESCENCE,
    SCHEME_TI_MFA_NO_FLUSH,
    SCHEME_TI_LFA_FLUSH,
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

/* The choices that the command line can override. */
struct settings {
    enum encap encap;
    enum scheme scheme;
    enum protect protect;
    unsigned depth;
};

struct label_range {
    uint32_t first, count;
};

typedef VEC(struct prefix) prefix_vec;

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
    int line;
    const struct node *source;
};

/* Sends IP traffic for a prefix into this router's label routes. */
struct label_ingress {
    struct prefix prefix;
    uint32_t label;
    int line;
    const struct node *source;
};

struct router {
    const char *name;
    uint32_t index; /* SID index, 1 to 0xdfff */
    bool stock;     /* does not run Sidestep */
    unsigned msd;   /* most labels or SIDs that it can push; 0: the data plane's own limit */

    struct address ipv4, ipv6;
    prefix_vec prefixes; /* what leaves the domain here, the edges' subnets included */
    VEC(struct edge) edges;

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

    u32_vec arcs; /* that leave it, links marked down included, in order of link id */
    int line;
    const struct node *source;
};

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
    bool has_mac; /* given in the file, so that neighbours need not resolve it */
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

/* How a link that dies with carrier up is noticed, and when it is trusted again. */
struct liveness {
    enum detection detection;
    uint32_t interval_us; /* 0, here and below: the daemon's default */
    uint32_t multiplier;
    uint32_t hold_down_us;
};

struct link {
    const char *name;
    uint16_t id; /* names it in failure sets; never 0 */
    struct link_end ends[2];
    u32_vec srlgs;            /* positions in topology.srlgs */
    uint16_t vlan;            /* 0: untagged */
    unsigned mtu;             /* 0: whatever the interface has */
    bool down;                /* the network has converged without it */
    struct liveness liveness; /* the domain's, unless the link sets its own */
    int line;
    const struct node *source;
};

struct srlg {
    const char *name;
    u32_vec links;
};

struct segment_list {
    uint32_t weight;
    segment_vec segments; /* ends at the policy's endpoint */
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
    unsigned msd;

    VEC(struct router) routers;
    VEC(struct link) links;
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

/* Reads any supported format; a PATH of "-" is standard input. */
struct topology *topology_load(const char *path, struct error *err);
/* The same, completed by a second file (docs/formats.md) unless WITH is NULL. */
struct topology *topology_load_with(const char *path, const char *with, struct error *err);
/* The same from memory. FILE is the name to use in messages. */
struct topology *topology_parse(const char *file, const void *bytes, size_t size,
                                struct error *err);
void topology_free(struct topology *topology);
/* Frees what a policy holds, for callers that remove one. */
void policy_free(struct policy *policy);

enum topology_form {
    TOPOLOGY_YAML,
    TOPOLOGY_JSON,
};

/* PIN_DEFAULTS also writes the indexes, ids, labels, SIDs and addresses that were defaulted. */
void topology_write(const struct topology *topology, enum topology_form form, bool pin_defaults,
                    FILE *stream);
void topology_write_dot(const struct topology *topology, FILE *stream);

/* A position, or NONE with an error that suggests a name. ERR may be NULL. */
uint32_t topology_find_router(const struct topology *topology, const char *name, struct error *err);
uint32_t topology_find_link(const struct topology *topology, const char *name, struct error *err);
/* A position, or NONE. */
uint32_t topology_router_of_index(const struct topology *topology, uint32_t index);
uint32_t topology_link_of_id(const struct topology *topology, uint32_t id);

/* The arc of a link that leaves a router, or NONE. */
uint32_t topology_arc_from(const struct topology *topology, uint32_t link, uint32_t router);

static inline const struct link_end *arc_near(const struct topology *topology, uint32_t arc)
{
    return &topology->links.at[arc_link(arc)].ends[arc & 1];
}

static inline const struct link_end *arc_far(const struct topology *topology, uint32_t arc)
{
    return arc_near(topology, arc_reverse(arc));
}
