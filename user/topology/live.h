/* The topology of a routing daemon's database, as it is right now. */
#pragma once

#include "lsdb/translate.h"
#include "topology/topology.h"

/* WITH_TEXT, unless NULL, is a second file that completes the database, and WITH_FILE its name.
 * What it says of routers and links that are absent is left out, with a note. The translation's
 * findings become the topology's notes, and its conflicts warnings. RESULT lives as long as the
 * topology. */
struct topology *topology_from_lsdb(const struct lsdb *lsdb, const struct lsdb_view *view,
                                    const char *with_file, const char *with_text,
                                    struct lsdb_translation *result, struct error *err);
