/* A CSV list of links: a spreadsheet, an inventory's export, or a table of LLDP neighbours.
 *
 * link_headings.c finds the columns of the two ends, link_list.c reads the rows, and link_rows.c
 * merges those that describe one link: its two directions, and the members of a bundle. */
#pragma once

#include "topology/formats/format.h"
#include "topology/syntax/csv.h"

/* Those that come in pairs are first, with the near end before the far one. */
enum link_column {
    LINK_FROM,
    LINK_TO,
    LINK_FROM_PORT,
    LINK_TO_PORT,
    LINK_FROM_SITE,
    LINK_TO_SITE,
    LINK_FROM_BUNDLE,
    LINK_TO_BUNDLE,
    LINK_NAME,
    LINK_METRIC,
    LINK_REVERSE_METRIC,
    LINK_DELAY,
    LINK_CAPACITY,
    LINK_SRLGS,
    LINK_MTU,
    LINK_VLAN,
    LINK_LENGTH,
    LINK_LENGTH_UNIT,
    LINK_STATUS,
    LINK_ADMIN_STATUS,
    LINK_COLUMN_COUNT,
};

/* A csv_finder for the columns that come in pairs. */
void link_headings_find(const struct csv_row *header, uint32_t *places);
/* Whether the heading of the far end shows that each router lists its own neighbours. */
bool link_heading_is_neighbour(const char *heading);

/* What a row says of one end, and of the direction that leaves it. Any but ROUTER may be NULL. */
struct link_row_end {
    const char *router, *port, *site, *bundle;
    const char *metric, *delay, *capacity;
};

struct link_row {
    int line;
    struct link_row_end ends[2];
    const char *name, *srlgs, *mtu, *vlan;
    bool down;
    bool paired; /* has taken in its mirror */
    bool merged; /* into an earlier row */
};

struct link_list {
    struct import *import;
    VEC(struct link_row) rows;
    bool neighbours; /* a table of neighbours, in which mirrored rows are never parallel links */
    unsigned odd_states;
    bool blank_in[LINK_COLUMN_COUNT]; /* a word such as "n/a" was found in this column */
};

void link_rows_merge(struct link_list *list);
