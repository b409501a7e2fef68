/* The formats that a topology can come in: one reader a file, and one line in formats.def.
 *
 * A reader describes routers and links to an import, which turns them into the tree of a topology
 * file. Checking and defaults are the builder's job, so they are the same for every format. */
#pragma once

#include "topology/load.h"
#include "topology/syntax/text.h"
#include "util/dict.h"

/* One direction of a link, in formats that list each on its own. */
struct import_arc {
    const char *from, *to; /* router ids */
    /* Among parallel arcs, one whose tag is the other's back_tag is preferred as its reverse. */
    const char *tag, *back_tag;
    struct node *values; /* the link's keys, with this direction's values */
};

struct import_position {
    struct node *router;
    double x, y;
    bool declared; /* the file calls them longitude and latitude */
};

struct import {
    struct document *document;
    const char *path; /* NULL unless the text is from a named file */
    const char *text;
    const struct node *tree; /* the text as XML or YAML, or NULL if it is neither */
    const struct load_options *options;
    const struct node *addition; /* the tree of the second file, or NULL */
    struct error *err;

    struct node *root; /* the result */
    bool finished;     /* the reader has made all of it */
    struct dict ids;
    VEC(struct node *) routers; /* by number of id */
    VEC(struct node *) links;   /* until import_finish their ends are ids */
    VEC(struct node *) lans;    /* likewise their members' routers */
    VEC(struct import_arc) arcs;
    VEC(struct import_position) positions;
    unsigned bare_delays, bare_capacities, lengths, foreign_interfaces; /* noted once each */
};

struct format {
    const char *name;
    bool (*recognises)(const struct import *import);
    int (*read)(struct import *import);
};

#define FORMAT(name) extern const struct format name##_format;
#include "topology/formats/formats.def"
#undef FORMAT

/* These mark what they add with document->line. They return the map of its keys, or NULL after an
 * error. NAME may be NULL or empty, and need not be unique; links refer to routers by ID. */
struct node *import_router(struct import *import, const char *id, const char *name);
/* Adds a router named ID unless there is one. */
struct node *import_router_once(struct import *import, const char *id);
struct node *import_link(struct import *import, const char *from, const char *to);
struct node *import_arc(struct import *import, const char *from, const char *to);
struct node *import_lan(struct import *import, const char *name);
struct node *import_member(struct import *import, struct node *lan, const char *router);

/* These skip a NULL or empty text. */
void import_text(struct import *import, struct node *map, const char *key, const char *text);
/* Adds UNIT to a text that has none. */
void import_quantity(struct import *import, struct node *map, const char *key, const char *text,
                     const char *unit);
/* A value for each end of a link; either may be NULL. */
void import_pair(struct import *import, struct node *link, const char *key, const char *first,
                 const char *second);
/* The list under KEY, which is added if need be. */
struct node *import_list(struct import *import, struct node *map, const char *key);

/* Warns if it has no unit and is too small to be meant as bit/s. */
void import_check_capacity(struct import *import, const char *text);
/* The delay of a fibre of this length, or NULL. */
const char *import_delay_of_length(struct import *import, const char *length);
/* NAME, or else NULL and a note if Linux would refuse it. NAME may be NULL. */
const char *import_interface(struct import *import, const char *router, const char *name);
/* For formats without a list of routers, where a typing error makes a new one. */
void import_warn_of_twins(struct import *import);

/* Positions count only if those of all routers are degrees. */
void import_location(struct import *import, struct node *router, const char *latitude,
                     const char *longitude);
/* The same for coordinates that may as well be pixels. */
void import_position(struct import *import, struct node *router, const char *x, const char *y);
void import_settle_positions(struct import *import);

/* Whether there are as many links from A to B as from B to A, for all routers. */
bool import_is_mirrored(const struct import *import);
/* Pairs the arcs into links. */
void import_pair_arcs(struct import *import);
/* Makes names unique and metrics whole, leaves out self-loops, and sets import->root. */
int import_finish(struct import *import);
void import_free(struct import *import);

/* The attributes that GML, GraphML and node-link files give their nodes and edges, as a map. */
int graph_import_node(struct import *import, const char *id, const struct node *attributes);
int graph_import_edge(struct import *import, const struct node *ends, const struct node *attributes,
                      bool directed);
void graph_import_values(struct import *import, struct node *link, const struct node *attributes);
/* Finds the one "graph" of a file, or NULL; fails if there is a second. */
int graph_find_only(struct import *import, const struct node *file, const struct node **graph);

/* Sets the error if the text, which no reader took, is in a format that is known. */
bool import_explain_foreign(const struct import *import);
/* The same for the link-state dumps of other vendors, which may pass for one that is read. */
bool import_explain_vendor(const struct import *import);
