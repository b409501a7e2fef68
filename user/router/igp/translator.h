/* Makes this router's topology from a database. lsdb/ does the translation itself; this adds what
 * only the host knows: its interfaces, its edges, and the command line. */
#pragma once

#include "router/igp/edges.h"
#include "router/igp/ledger.h"
#include "router/igp/matcher.h"
#include "router/source/source.h"

struct neighbour_id {
    uint32_t index; /* its SID index */
    lsdb_id id;
};

/* With `options`, `members` and the matcher's `hellos` set, and the rest zero, it is a new one.
 */
struct translator {
    const struct options *options;
    char *with_text;  /* or NULL */
    char *sound_text; /* the last of those that gave a topology, or NULL */
    const struct members *members;
    struct matcher matcher;
    struct edges edges;
    struct lsdb_memory memory;
    /* In the last topology. */
    VEC(struct neighbour_id) neighbours;
    VEC(lsdb_id) routers;
};

void translator_free(struct translator *translator);

/* Reads the file of --with, if there is one. A failure leaves the last text in use. */
int translator_read_with(struct translator *translator, struct error *err);
/* Finds the faults in that file and in the command line that show without a database. */
int translator_check(struct translator *translator, struct error *err);

/* The id of the neighbour that has this SID index, or 0. */
lsdb_id translator_neighbour(const struct translator *translator, uint32_t index);

/* Of any database, with what the command line adds. It changes nothing. */
struct topology *translator_show(struct translator *translator, const struct lsdb *lsdb,
                                 struct lsdb_view view, struct error *err);

/* Of the matcher's database. The draft holds a finished topology, or else the error. */
struct draft *translator_draft(struct translator *translator);
