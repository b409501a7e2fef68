/* A link-state database: what the routers of one IS-IS level or one OSPF area say of themselves.
 *
 * lsdb/ owns this model, the decoders that fill it from the wire (isis.h, ospf.h, capture.h), and
 * its translation into the tree of a topology file (translate.h). It calls only util/ and the trees
 * of topology/syntax/. Readers of text dumps fill the same model.
 *
 * A database is a sorted list of records. A record is one IS-IS LSP fragment or one OSPF LSA, in
 * terms that both protocols share. It describes one node, which is a router or a LAN, and several
 * records may describe the same node. A record holds what was advertised and is not checked against
 * the others: making sense of them together is the translation's job. Zero means "not advertised"
 * in every field but a metric. */
#pragma once

#include <stdbool.h>

#include "util/address.h"
#include "util/vec.h"

#define LSDB_MAX_RECORDS 200000

enum lsdb_protocol {
    LSDB_ISIS,
    LSDB_OSPF,
};

/* A node. Its low byte is 0 for a router. Above that byte stands an IS-IS system id or an OSPF
 * router id, or for an OSPFv2 LAN the address of its designated router. */
typedef uint64_t lsdb_id;

static inline lsdb_id lsdb_isis_id(uint64_t system_id, uint8_t pseudonode)
{
    return system_id << 8 | pseudonode;
}

/* These two take host byte order. */
static inline lsdb_id lsdb_ospf_router(uint32_t router_id)
{
    return (lsdb_id)router_id << 8;
}

static inline lsdb_id lsdb_ospf_lan(uint32_t designated_address)
{
    return (lsdb_id)designated_address << 8 | 1;
}

/* An OSPFv3 LAN is its designated router's id and interface id. The latter is folded to 23 bits. */
static inline lsdb_id lsdb_ospf3_lan(uint32_t router_id, uint32_t interface_id)
{
    return (lsdb_id)(interface_id % 0x7fffff) << 40 | lsdb_ospf_lan(router_id);
}

static inline bool lsdb_is_lan(lsdb_id node)
{
    return node & 0xff;
}

/* For a dump that shows a host name in place of a system id. Give the record that hostname too. */
lsdb_id lsdb_named_id(const char *name, uint8_t pseudonode);
bool lsdb_is_named(lsdb_id node);
/* An IPv4 address from a number in host byte order. */
struct address lsdb_address(uint32_t number);
/* The reverse. */
uint32_t lsdb_number(const struct address *address);
/* A router's id as operators write it: 0000.0000.0001 or 192.0.2.1. */
struct address_text lsdb_id_text(enum lsdb_protocol protocol, lsdb_id node);

/* IS-IS topologies (RFC 5120). Entries of any other are ignored. */
#define LSDB_MT_STANDARD 0
#define LSDB_MT_IPV6 2

struct lsdb_range {
    uint32_t first, count;
};

enum lsdb_behavior {
    LSDB_END,
    LSDB_END_X,
    LSDB_END_DT4,
    LSDB_END_DT6,
    LSDB_END_DT46,
};

enum lsdb_flavor {
    LSDB_PSP = 1,
    LSDB_USP = 2,
    LSDB_USD = 4,
};

/* An SRv6 SID of algorithm 0. */
struct lsdb_sid {
    struct address address;
    enum lsdb_behavior behavior;
    unsigned flavors;
    bool compressed; /* NEXT-CSID, also called uSID */
};

/* A router's adjacency SIDs toward one other member of a LAN. */
struct lsdb_peer {
    lsdb_id router;
    uint32_t label;
    struct lsdb_sid sids[2]; /* End.X, by `compressed` */
};

/* One direction of a link: to a router, from a router to a LAN, or from a LAN to a member. */
struct lsdb_adjacency {
    lsdb_id neighbor;
    uint32_t metric;
    uint16_t mt;
    uint16_t area; /* in a joined database: a position in its areas */
    bool narrow;   /* an old-style IS-IS entry, which counts only where there is no wide one */
    /* OSPF's Link Data is local4 even on an unnumbered link, where it is an interface index. */
    struct address local4, remote4, local6, remote6;
    uint32_t local_id, remote_id; /* link identifiers (RFC 5307), or OSPFv3's interface ids */
    uint32_t label;               /* adjacency SID; on an OSPF LAN, toward the designated router */
    struct lsdb_sid sids[2];      /* End.X, by `compressed` */
    uint32_t delay_us;
    double capacity; /* bit/s */
    u32_vec srlgs;
    VEC(struct lsdb_peer) peers;
};
typedef VEC(struct lsdb_adjacency) lsdb_adjacency_vec;

/* In order of preference: a route of an earlier kind wins whatever its metric. */
enum lsdb_route {
    LSDB_INTERNAL,   /* also IS-IS's external prefixes, unless their metric is of external type */
    LSDB_INTER_AREA, /* an OSPF summary, or an IS-IS prefix with the down bit */
    LSDB_EXTERNAL_1,
    LSDB_EXTERNAL_2, /* its own metric counts first, and the distance only breaks ties */
    LSDB_ATTACHED,   /* the default route that the translation makes of the attached bit */
    LSDB_SID_ONLY,   /* no route: OSPF advertises a prefix's SID apart from the prefix */
};

/* A prefix SID of algorithm 0. */
struct lsdb_prefix_sid {
    bool present;
    bool node, readvertised, no_php, explicit_null; /* the flags N, R, P and E */
    uint32_t index;
};

struct lsdb_prefix {
    struct prefix prefix; /* host bits are ignored */
    uint32_t metric;
    enum lsdb_route route;
    uint16_t mt;
    bool narrow;            /* as for an adjacency */
    struct address forward; /* an OSPF external's forwarding address, unless that is 0.0.0.0 */
    struct lsdb_prefix_sid sid;
};

/* An OSPF summary of type 4: the cost to a router of another area that advertises externals. */
struct lsdb_boundary {
    lsdb_id router;
    uint32_t metric;
};

/* What tells a record from the others. */
struct lsdb_key {
    lsdb_id origin;  /* IS-IS: the node. OSPF: the advertising router */
    uint32_t number; /* IS-IS: the fragment. OSPF: the Link State ID */
    uint8_t type;    /* IS-IS: 0. OSPFv2: the LS type. OSPFv3: its function code */
};

#define LSDB_OSPF_ROUTER_LSA 1
#define LSDB_OSPF_NETWORK_LSA 2
#define LSDB_OSPF3_LINK_LSA 8

enum lsdb_bit {
    LSDB_NOT_SHOWN,
    LSDB_CLEAR,
    LSDB_SET,
};

struct lsdb_record {
    struct lsdb_key key;
    uint32_t sequence;
    uint16_t checksum;
    bool purged;          /* only its header counts */
    uint64_t expires;     /* in seconds on the caller's clock; 0: never */
    int line;             /* in a dump */
    VEC(uint8_t) body;    /* from the wire, to tell a change from a refresh */
    uint16_t joined_area; /* as in its adjacencies */
    lsdb_id lan;          /* the LAN that it describes, where the key does not tell */

    char *hostname; /* from malloc */
    char *area;     /* likewise: the first IS-IS area address, as in "49.0001" */
    struct address router_id;
    bool overload, attached;     /* IS-IS heeds them in fragment 0 only */
    enum lsdb_bit ipv6_overload; /* in the IPv6 topology, which has a bit of its own (RFC 5120) */
    struct lsdb_range srgb, srlb;
    unsigned msd, srv6_msd;      /* labels, and SIDs in an encapsulation, that it can push */
    bool flexible_algorithms;    /* it has SIDs or locators of other algorithms, left out here */
    VEC(struct prefix) locators; /* of algorithm 0 */
    VEC(struct lsdb_sid) sids;   /* all but End.X */

    lsdb_adjacency_vec adjacencies;
    /* More about an adjacency that is listed elsewhere, as in OSPF's opaque LSAs and IS-IS's SRLG
     * TLV. It is found by neighbor, and by local4 or local_id if given. */
    lsdb_adjacency_vec details;
    VEC(struct lsdb_prefix) prefixes; /* an OSPF network LSA has one: the LAN's subnet */
    VEC(struct lsdb_boundary) boundaries;
    VEC(lsdb_id) virtual_links; /* the routers at their other ends */
    struct address link_local;  /* of an OSPFv3 link LSA, whose key.number is the interface id */
};

/* The node that a record describes. */
static inline lsdb_id lsdb_record_node(const struct lsdb_record *record)
{
    if (record->lan)
        return record->lan;
    return record->key.type == LSDB_OSPF_NETWORK_LSA ? lsdb_ospf_lan(record->key.number)
                                                     : record->key.origin;
}

/* The entry for a member of the LAN, which is added if need be. */
struct lsdb_peer *lsdb_peer(struct lsdb_adjacency *adjacency, lsdb_id router);
/* Adds a further range of an SRGB or SRLB. Only one that continues the first is kept. */
void lsdb_range_add(struct lsdb_range *range, uint32_t first, uint32_t count);
/* A record is made with xcalloc. */
void lsdb_record_free(struct lsdb_record *record);

/* A neighbour that a dump gives by name alone, and does not describe. */
struct lsdb_stranger {
    lsdb_id id; /* from lsdb_named_id */
    char *name; /* from malloc */
};

/* One of the levels or areas that were joined into one database (join.h). */
struct lsdb_area {
    char name[64];
    bool transit;      /* a virtual link crosses it, so it carries the backbone's traffic */
    bool default_only; /* its routers know only a default route to the other areas */
};

/* With its first two fields set and the rest zero, it is an empty one. */
struct lsdb {
    enum lsdb_protocol protocol;
    uint32_t scope;                    /* the IS-IS level, 1 or 2, or the OSPF area */
    VEC(struct lsdb_record *) records; /* in order of key, which is the order of a CSNP */
    bool ospfv3;
    uint8_t instance_id; /* of OSPFv3's packets, from 64 to 127 for IPv4 (RFC 5838) */
    VEC(struct lsdb_stranger) strangers;
    VEC(struct lsdb_area) areas; /* if it is a joined one, the backbone and then the others */
};

void lsdb_free(struct lsdb *lsdb);
/* It shares nothing with the original. */
struct lsdb lsdb_copy(const struct lsdb *original);

/* Whether two databases are of one protocol, version and address family. */
static inline bool lsdb_same_igp(const struct lsdb *a, const struct lsdb *b)
{
    return a->protocol == b->protocol && a->ospfv3 == b->ospfv3 && a->instance_id == b->instance_id;
}

/* "IS-IS level 2", "OSPF area 0.0.0.1" or "OSPFv3 area 0.0.0.1". */
struct address_text lsdb_title(const struct lsdb *lsdb);
struct lsdb_record *lsdb_find(const struct lsdb *lsdb, struct lsdb_key key);
/* Positive if RECORD is a newer version than HELD, and 0 if it is the same. */
int lsdb_compare(const struct lsdb *lsdb, const struct lsdb_record *record,
                 const struct lsdb_record *held);

enum lsdb_outcome {
    LSDB_REFUSED = -1, /* with an error; nothing has changed */
    LSDB_OLDER,        /* than the one held, which stays */
    LSDB_SAME,
    LSDB_REFRESHED, /* newer, but it says the same */
    LSDB_CHANGED,   /* translate again */
};

/* Takes over RECORD, and keeps it unless the one held under its key is as new. Records without a
 * sequence number replace each other. */
enum lsdb_outcome lsdb_put(struct lsdb *lsdb, struct lsdb_record *record, struct error *err);
/* These two return whether to translate again. */
bool lsdb_remove(struct lsdb *lsdb, struct lsdb_key key);
/* Removes the records whose time has come. */
bool lsdb_expire(struct lsdb *lsdb, uint64_t now);
