/* From a link-state database to the tree of a topology file.
 *
 * Every router translates its own copy of the database, and all must arrive at the same indexes,
 * ids, labels and SIDs. So those depend on the database alone: not on the order in which records
 * came, on which router asks, or on what it remembers. Whatever the database lacks or gets wrong
 * becomes a default and a finding. docs/link-state.md has the rules. */
#pragma once

#include "lsdb/lsdb.h"
#include "topology/syntax/node.h"
#include "util/dict.h"

/* An interface of the local router, as far as the database describes it. Zero is unknown. */
struct lsdb_port {
    lsdb_id neighbor;     /* a router, or a LAN */
    struct prefix subnet; /* that the link lies in */
    /* OSPFv3's interface ids, or those of an unnumbered link. FRR and BIRD use the ifindex. */
    uint32_t local_id, remote_id;
    struct address link_local, peer_link_local; /* from OSPFv3's link LSAs */
    uint32_t metric;
    bool down;
    /* What the caller puts in these goes into the topology. */
    struct prefix ipv4, ipv6, peer_ipv4, peer_ipv6;
    char interface[16]; /* live links to different routers may share one: point-to-multipoint */
};

/* The links of earlier translations. Zero is an empty one. */
struct lsdb_memory {
    VEC(struct draft_link) links;
    struct pool pool;
};
void lsdb_memory_free(struct lsdb_memory *memory);

/* How long a link that has gone stays in the topology, marked down. */
#define LSDB_MEMORY_SECONDS 600

/* Whether a router has stopped running Sidestep. */
enum lsdb_standing {
    LSDB_AS_CONFIGURED,
    LSDB_LEFT,              /* it is stock, whatever `with` says */
    LSDB_LEFT_WITHOUT_MPLS, /* and its kernel cannot honour the prefix SIDs that it advertises */
};

/* Zero suits a saved database. */
struct lsdb_view {
    /* The topology is what this router can reach. 0: the largest connected part. */
    lsdb_id local;
    /* The tree of the file that will be merged into the result, or NULL. The defaults make way for
     * its settings, and a router that it calls stock gets none that it could not honour. */
    const struct node *with;
    const char *encap;          /* "mpls" or "srv6", if the command line chooses */
    struct lsdb_memory *memory; /* read and brought up to date, unless NULL */
    uint64_t now;               /* in seconds */
    /* Called for each of the local router's links, live ones first, unless NULL. */
    void (*complete_port)(void *context, struct lsdb_port *port);
    /* Called with the local router's finished map, unless NULL. SHARED holds a struct prefix for
     * each of its prefixes that another router has too. */
    void (*complete_router)(void *context, struct document *document, struct node *router,
                            const struct dict *shared);
    /* Called for each of the other routers, unless NULL. */
    enum lsdb_standing (*standing)(void *context, lsdb_id router);
    void *context;
};

enum lsdb_severity {
    LSDB_NOTE,     /* something was assumed or left out */
    LSDB_DROPPED,  /* links or routers were left out, so a proof covers less than it seems to */
    LSDB_CONFLICT, /* the network's configuration needs mending; the text ends with the cure */
};

struct lsdb_finding {
    enum lsdb_severity severity;
    const char *text;
};

struct lsdb_router {
    lsdb_id id;
    const char *name;
    bool has_node_sid, has_locator; /* advertised and used, as a stock router needs */
};

/* All of it is in the document's pool. */
struct lsdb_translation {
    struct node *root;
    const char *local;           /* the local router's name, or NULL */
    struct lsdb_router *routers; /* in the order of the tree */
    struct lsdb_finding *findings;
    uint32_t router_count, finding_count;
    uint32_t link_count; /* attachments to LANs included; may be 0 */
};

/* Fails only if the database has no router, lacks the local one, or is past a topology's limits. */
int lsdb_translate(const struct lsdb *lsdb, const struct lsdb_view *view, struct document *document,
                   struct lsdb_translation *result, struct error *err);
