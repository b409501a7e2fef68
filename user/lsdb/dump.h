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
    const char *label; /* an IS-IS area address, or the name of an OSPF area without id; or NULL */
    lsdb_id local;     /* the router that printed it, or 0 if the text does not say */
    /* What was in doubt while reading it. The texts are in the document's pool. */
    VEC(struct warning) warnings;
};

struct lsdb_dump {
    VEC(struct lsdb_dumped) databases; /* in order of the text */
    VEC(struct lsdb_dumped) externals; /* of OSPF instances; they belong to no area */
    const char *dialect;               /* of the first LSP or LSA */
    const char *command;               /* that prints a whole database in that dialect */
    bool has_ospfv3;                   /* in a vendor's layout, which is skipped */
};

/* Whether the text holds an LSP, an LSA, or the title of a database. */
bool lsdb_is_dump(const char *text);
/* Undoes what happens to a dump on its way into a file: lines that a terminal wrapped, or strings
 * in JSON. Returns the dump to free(), with a note in DOCUMENT, or NULL if the text is no such. */
char *lsdb_dump_recover(struct document *document, const char *text);
/* LSPs and LSAs that are listed without their contents are left out. Free DUMP either way. */
int lsdb_dump_read(struct lsdb_dump *dump, struct document *document, const char *text,
                   struct error *err);
/* Copies into an OSPF area the external routes of its instance. */
int lsdb_dump_add_externals(const struct lsdb_dump *dump, struct lsdb_dumped *area,
                            struct error *err);

enum lsdb_speaker {
    LSDB_FRR_ISIS, /* isisd and fabricd */
    LSDB_FRR_OSPF,
    LSDB_FRR_OSPF6,
    LSDB_BIRD, /* versions 1 to 3, for OSPFv2 and OSPFv3 */
};

/* Reads what a routing daemon answers on its control socket. Unlike lsdb_dump_read it fails, with
 * the line and the cause, unless the text is whole. TEXT is the answers to these, one after
 * another:
 *
 *   isisd     "show isis database detail", "show isis hostname"
 *   fabricd   the same, with "openfabric" for "isis"
 *   ospfd     "show ip ospf database router", then "network"; for prefixes and SIDs also "summary",
 *             "asbr-summary", "external", "nssa-external" and "opaque-area"
 *   ospf6d    "show ipv6 ospf6 database detail"
 *   BIRD      "show ospf state [all] NAME", for one protocol; best with its reply codes, up to
 * "0000"
 *
 * Take FRR's three zero bytes and status off each answer, and check them: ospfd's text has no last
 * line, so one that ends between two LSAs looks whole, as does isisd's between two levels. Nor can
 * a digit that turned into another be seen.
 *
 * Start from a DUMP of zeros, and a DOCUMENT with only `file` set, to the name for messages. Then
 * dump->databases holds each level or area that has a record, with its externals, ready for
 * topology_from_lsdb; it is empty for a daemon that has none yet. A caller may move an `lsdb` out,
 * and leave zeros: it owes nothing to DOCUMENT. Free DUMP and DOCUMENT either way.
 *
 * `local` is known but for ospf6d. Records have their sequence numbers, but for BIRD. The ports of
 * ospf6d have interface ids and link-local addresses (translate.h). BIRD prints neither those nor
 * the addresses of links: its ports have a neighbour, a metric and at best a subnet. Its `ospfv3`
 * is told from the prefixes, so set that if you know. */
int lsdb_answer_read(struct lsdb_dump *dump, struct document *document, enum lsdb_speaker speaker,
                     const char *text, struct error *err);

void lsdb_dump_free(struct lsdb_dump *dump);
