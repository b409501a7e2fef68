/* What the rules of the OSPF dialects do. Beside each action stand the fields that it reads. */
#pragma once

#include "lsdb/ospf.h"
#include "lsdb/text/reader.h"

/* Whose flags and value follow in an opaque LSA. */
enum {
    OSPF_OWN_SID,
    OSPF_LAN_SID, /* toward one member of a LAN */
};

/* The lines that an LSA of FRR's must have, as `part` of a rule. */
enum {
    OSPF_HAS_ID = READER_ONCE,
    OSPF_HAS_ORIGIN = 1 << 1,
    OSPF_HAS_SEQUENCE = 1 << 2,
    OSPF_HAS_LENGTH = 1 << 3,
    OSPF_HAS_COUNT = 1 << 4,
    OSPF_HAS_PREFIX = 1 << 5,
    OSPF_HAS_METRIC = 1 << 6,
    OSPF_HAS_FLAGS = 1 << 7,
    OSPF_HAS_ADDRESS = 1 << 8,
    OSPF_HAS_HEADER = OSPF_HAS_ID | OSPF_HAS_ORIGIN | OSPF_HAS_SEQUENCE | OSPF_HAS_LENGTH,
};

action ospf_set_process; /* word, address; the option says that it is OSPFv3 */
action ospf_set_area;    /* address or number; the option says that it is OSPFv2 */
action ospf_open;        /* lifetime, or else the option: the age */
action ospf_open_whole;  /* address, data, sequence, lifetime: the whole header; the option is the
                            type */
action ospf_set_type;    /* the option */
action ospf_set_id;      /* address; the option corrects the type */
action ospf_set_origin;  /* address */
action ospf_set_named_origin; /* word: the name that Cisco's "ip ospf name-lookup" prints */
action ospf_set_age;          /* lifetime */
action ospf_set_sequence;     /* sequence */

action ospf_set_length;      /* count: tells how many members a LAN has */
action ospf_announce_links;  /* count */
action ospf_start_link;      /* the option or else number is its type; address and data, if given */
action ospf_start_odd_link;  /* the same, where the type is a guess */
action ospf_set_link_type;   /* word */
action ospf_set_link_id;     /* address */
action ospf_set_link_data;   /* address */
action ospf_set_mask;        /* address, or number for its length */
action ospf_add_member;      /* address */
action ospf_set_metric_type; /* number */
action ospf_set_metric;      /* metric; ends a link, or a summary or external route */
action ospf_set_forward;     /* address */
action ospf_add_external;    /* number, metric and address: the three above at once */

action ospf_start_range;    /* the option is ITEM_SRGB or ITEM_SRLB */
action ospf_start_foreign;  /* a TLV whose SIDs are for other routers */
action ospf_set_size;       /* count: of a range, or the length of a prefix */
action ospf_add_sid_prefix; /* prefix, or address */
action ospf_start_sid;      /* the option says whose */
action ospf_set_peer;       /* address: the member that a LAN's SID leads to */
action ospf_set_flags;      /* number, or words */
action ospf_set_algorithm;  /* word */
action ospf_set_value;      /* number: an index, a label, or the first label of a range */

/* The type of link that a vendor's name for it stands for, or 0. */
unsigned ospf_link_type(const char *name);
/* Turns the names of advertising routers into ids, once all are read. */
void ospf_resolve_names(struct reader *reader);
