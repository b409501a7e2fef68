/* A topology in the making. lsdb_translate runs the steps below in order; each reads what the ones
 * before it wrote into the draft, and the last writes the tree. */
#pragma once

#include "lsdb/translate.h"
#include "lsdb/translate/findings.h"
#include "util/dict.h"

/* An IS-IS link of this metric is not for routing (RFC 5305 section 3). */
#define DRAFT_MAX_METRIC 0xffffff
#define DRAFT_MAX_PARALLEL 256

struct draft_subnet {
    struct prefix prefix;
    uint32_t metric;
    uint32_t number; /* in draft.subnet_routers */
};

/* A router or a LAN, with all its records put together. */
struct draft_node {
    lsdb_id id;
    VEC(const struct lsdb_record *) records;
    /* Of the records' single values, the first that is advertised. */
    const char *hostname;
    struct address router_id;
    bool overload, attached; /* later: `overload` is that of the followed topology */
    enum lsdb_bit ipv6_overload;
    struct lsdb_range srgb, srlb; /* later: the ones to use */
    unsigned msd, srv6_msd;
    /* In the followed topology, by neighbor. Their vectors are borrowed. */
    lsdb_adjacency_vec adjacencies;
    VEC(struct draft_subnet) subnets; /* the prefixes that could be a link's, in order */

    u32_vec ends;            /* 2 * link + side */
    uint32_t neighbor_count; /* each other member of a LAN is one */
    bool reached;            /* over live links */
    bool kept;               /* reached, or at the end of a link that is down */

    const char *name;
    const struct node *with; /* what the second file says of it */
    enum lsdb_standing standing;
    bool stock;
    struct address ipv4, ipv6;
    struct lsdb_prefix_sid sid; /* its node SID, unless that could not be used */
    uint32_t index;
    bool advertises_srgb;
    struct lsdb_range default_labels; /* for adjacencies that advertise none */
    struct prefix locator;            /* 0: the builder's default */
    bool advertises_locator;
    struct lsdb_sid sids[LSDB_END_DT46 + 1]; /* by behavior */
};

/* The adjacency label and End.X SID to use toward a neighbour. Zero is the builder's default. */
struct draft_segment {
    const struct draft_node *neighbor;
    uint32_t label;
    struct address sid;
    bool down;
};

struct draft_end {
    lsdb_id id;
    struct draft_node *node;            /* NULL at a LAN */
    struct lsdb_adjacency from;         /* what this end advertises */
    struct prefix ipv4, ipv6;           /* its addresses, from either end's word */
    const char *interface;              /* at the local router */
    VEC(struct draft_segment) segments; /* toward the far end, or each other member of the LAN */
};

/* A point-to-point link, or an attachment, whose ends[1] is the LAN. */
struct draft_link {
    uint64_t key; /* the same for as long as it is the same link */
    uint32_t id;
    struct draft_end ends[2];
    const char *lan;      /* the name of an attachment's LAN */
    struct prefix subnet; /* IPv4 if it has one */
    bool subnet_is_guess; /* another would have fitted as well */
    uint16_t area;        /* in a joined database: a position in its areas */
    bool backbone;        /* it is in the backbone, whatever other area it is in */
    bool down;
    uint64_t down_since;
};

/* A way to a prefix. */
struct draft_exit {
    struct prefix prefix;
    struct draft_node *router;
    uint32_t tier, metric;
};

struct draft {
    const struct lsdb *lsdb;
    const struct lsdb_view *view;
    struct document *document;
    struct findings findings;
    struct pool pool;

    bool srv6;
    uint16_t mt;            /* the IS-IS topology that is followed */
    bool topologies_differ; /* so that the other one's prefixes are left out */

    VEC(struct draft_node) nodes; /* by id */
    uint32_t router_count;
    struct draft_node *local;
    VEC(struct draft_link) links; /* at the end: attachments last, LAN by LAN */
    VEC(struct draft_exit) exits;
    u32_vec subnet_routers; /* how many routers advertise each subnet; 0 once a LAN has it */

    struct dict addresses; /* that routers have as their own */
    struct dict locators;  /* likewise */
    uint32_t failure_labels;
    struct lsdb_range default_srgb;
    struct prefix block, repair_source;
    bool compressed;
};

static inline struct draft_end *draft_end(const struct draft *draft, uint32_t end)
{
    return &draft->links.at[end / 2].ends[end % 2];
}

static inline bool draft_overlap(struct lsdb_range a, struct lsdb_range b)
{
    return a.count && b.count && a.first < b.first + b.count && b.first < a.first + a.count;
}

/* Where the LAN of an attachment starts among the settled links, and how many members it has. */
struct draft_link *draft_members(const struct draft *draft, const struct draft_link *attachment,
                                 uint32_t *count);
/* Whether the builder accepts an SRv6 SID for the router. */
bool draft_sid_fits(const struct draft *draft, const struct draft_node *router,
                    const struct lsdb_sid *sid);
/* Whether a router advertises what a stock router needs in order to take part in repairs. */
static inline bool draft_has_segments(const struct draft *draft, const struct draft_node *router)
{
    return draft->srv6 ? router->sids[LSDB_END].address.version || node_get(router->with, "end_sid")
                       : router->sid.present && router->standing != LSDB_LEFT_WITHOUT_MPLS &&
                             (router->advertises_srgb || node_get(draft->view->with, "srgb"));
}

/* The root of an item's tree in a union-find forest. */
static inline uint32_t draft_part_of(uint32_t *parts, uint32_t item)
{
    while (parts[item] != item)
        item = parts[item] = parts[parts[item]];
    return item;
}

/* The node with this id, or NULL. */
struct draft_node *draft_find(const struct draft *draft, lsdb_id id);
/* A node's host name or else its id, for findings. */
const char *draft_title(struct draft *draft, lsdb_id id);

/* The router's own entry for a subnet, or NULL. */
const struct draft_subnet *draft_find_subnet(const struct draft_node *router,
                                             const struct prefix *prefix);
/* The adjacencies of a node toward one neighbor, which lie side by side; or NULL. */
struct lsdb_adjacency *draft_toward(const struct draft_node *node, lsdb_id neighbor,
                                    uint32_t *count);

/* Puts each node's records together. */
void draft_gather_nodes(struct draft *draft);
/* Chooses the encapsulation and the IS-IS topology. */
void draft_choose_topology(struct draft *draft);
void draft_gather_adjacencies(struct draft *draft);
void draft_gather_subnets(struct draft *draft);
void draft_join_lans(struct draft *draft);
void draft_pair_links(struct draft *draft);
/* In a joined database: makes one link of its copies in two areas, and leaves out the parts that
 * the IGP cannot reach. */
void draft_join_areas(struct draft *draft);
void draft_key_links(struct draft *draft);
/* Leaves out the links that cannot be reached. */
void draft_reach(struct draft *draft);
/* Adds the links that have lately gone, and brings the memory up to date. */
void draft_remember(struct draft *draft);
/* Puts the links in their final order, and gives them ids. */
int draft_settle_links(struct draft *draft, struct error *err);
void draft_name_routers(struct draft *draft);
/* Chooses the SID block, and keeps the advertised locators and SIDs that fit it. */
void draft_place_locators(struct draft *draft);
/* Finds each router's loopbacks and node SID. */
void draft_address_routers(struct draft *draft);
void draft_place_blocks(struct draft *draft);
void draft_index_routers(struct draft *draft);
/* The builder derives these defaults from the index, unaware of what is advertised. */
void draft_avoid_default_addresses(struct draft *draft);
void draft_avoid_default_locators(struct draft *draft);
/* Asks the caller about the local router's interfaces. */
void draft_complete_ports(struct draft *draft);
/* Adjacency labels and End.X SIDs. */
void draft_label_links(struct draft *draft);
int draft_find_exits(struct draft *draft, struct error *err);
struct node *draft_write(struct draft *draft);
