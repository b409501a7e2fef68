/* Link-state databases from what routers print, as found in a terminal's log.
 *
 * text/log.c yields clean lines, without pagers' prompts, colours and time stamps. Each vendor's
 * dialect is a table of rules: a pattern for the start of a line (text/pattern.h), and the action
 * that stores what the pattern took (text/isis_actions.c, text/ospf_actions.c). The first line of
 * an LSP or LSA decides which table reads the lines after it. A line that matches no rule is
 * skipped, with a warning if it looks like a link.
 *
 * IS-IS dumps name routers in ways that do not identify them, so records are held back until the
 * end of the text, when text/systems.h gives every router one id. */
#pragma once

#include "lsdb/lsdb.h"
#include "topology/syntax/node.h"

struct lsdb_dumped {
    struct lsdb lsdb;
    const char *instance; /* the process, with its VRF unless that is the default; may be "" */
    /* What was in doubt while reading it. The texts are in the document's pool. */
    VEC(struct warning) warnings;
};

struct lsdb_dump {
    VEC(struct lsdb_dumped) databases; /* in order of the text */
    VEC(struct lsdb_dumped) externals; /* of OSPF instances; they belong to no area */
    const char *dialect;               /* of the first LSP or LSA */
    const char *command;               /* that prints a whole database in that dialect */
    bool has_ospfv3;                   /* which is skipped */
};

/* Whether the text holds an LSP, an LSA, or the title of a database. */
bool lsdb_is_dump(const char *text);
/* LSPs and LSAs that are listed without their contents are left out. Free DUMP either way. */
int lsdb_dump_read(struct lsdb_dump *dump, struct document *document, const char *text,
                   struct error *err);
/* Copies into an OSPF area the external routes of its instance. */
int lsdb_dump_add_externals(const struct lsdb_dump *dump, struct lsdb_dumped *area,
                            struct error *err);
void lsdb_dump_free(struct lsdb_dump *dump);
