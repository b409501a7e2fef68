/* What the rules of the OSPF dialects do. Beside each action stand the fields that it reads. */
#pragma once

#include "lsdb/text/reader.h"

/* RFC 2328 appendix A.4, RFC 3101 and RFC 5250. */
enum {
    OSPF_SUMMARY = 3,
    OSPF_BOUNDARY = 4,
    OSPF_EXTERNAL = 5,
    OSPF_NSSA_EXTERNAL = 7,
    OSPF_OPAQUE = 10,
};

enum {
    OSPF_POINT_TO_POINT = 1,
    OSPF_TRANSIT = 2,
    OSPF_STUB = 3,
    OSPF_VIRTUAL = 4,
};

/* Whose flags and value follow in an opaque LSA. */
enum {
    OSPF_OWN_SID,
    OSPF_LAN_SID, /* toward one member of a LAN */
};

#define OSPF_MAX_AGE 3600

action ospf_set_process;  /* word; the option says that it is OSPFv3 */
action ospf_set_area;     /* address or number; the option says that it is OSPFv2 */
action ospf_open;         /* lifetime, or else the option: the age */
action ospf_open_whole;   /* address, data, sequence, lifetime: the whole header; the option is the
                             type */
action ospf_set_type;     /* the option */
action ospf_set_id;       /* address; the option corrects the type */
action ospf_set_origin;   /* address */
action ospf_set_sequence; /* sequence */

action ospf_announce_links;  /* count */
action ospf_start_link;      /* the option or else number is its type; address and data, if given */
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
