/* What the rules of the IS-IS dialects do. Beside each action stand the fields that it reads. */
#pragma once

#include "lsdb/text/reader.h"

/* Options of isis_add_neighbor and isis_add_prefix. A topology that the line names counts too. */
enum {
    ISIS_WIDE = 0,
    ISIS_NARROW = 1,
    ISIS_IN_ANNOUNCED_MT = 2, /* that of the last isis_announce_mt */
    ISIS_CONTINUED = 4,       /* of the same kind as the item before */
    ISIS_DOWN = 8,            /* a prefix that was leaked down, whatever the line says */
};

/* Options of isis_open. */
enum {
    ISIS_LIVE = 0,
    ISIS_WITH_SUMMARY = 1, /* Junos first prints a digest of the TLVs */
};

action isis_set_level;      /* number, and a word for the process if there is one */
action isis_start_counting; /* the same, for a list that ends with its number of LSPs */
action isis_check_count;    /* count */
action isis_open;           /* lsp, sequence, lifetime, bits */
action isis_set_attributes; /* number: the LSP's byte of flags */
action isis_end_summary;    /* forgets the digest's neighbours and prefixes */
action isis_end_item;
action isis_set_ipv6_overload; /* bits, or a word of the line */
action isis_set_area;          /* word */
action isis_set_router_id;     /* address; with the option, only if there is none */
action isis_announce_mt;       /* number; with the option, items continue in it at once */
action isis_add_neighbor;      /* node, metric */
action isis_add_srlg_link;     /* node */
action isis_add_prefix;        /* prefix, or address and a mask in data; metric */
action isis_set_prefix_sid;    /* number */
action isis_set_summary_index; /* number: Junos's digest does not say of which prefix */
action isis_add_range;         /* first, count; the option is ITEM_SRGB or ITEM_SRLB */
action isis_set_label;         /* number, and on a LAN a word for the neighbour */
action isis_hold_label;        /* number: on a LAN, for the neighbour in the next line */
action isis_set_held_label;    /* word */
action isis_add_locator;       /* prefix */
action isis_set_algorithm;     /* of the locator, from a line of its own */
action isis_hold_behavior;     /* of the SID in the next line; the option is an lsdb_behavior */
action isis_add_held_sid;      /* address */
action isis_add_sid;           /* address; the option is LSDB_END or LSDB_END_X */

void isis_close_summary(struct reader *reader);
