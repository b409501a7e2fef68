/* Loading a topology, in any of the formats of docs/formats.md. */
#pragma once

#include "topology/topology.h"

/* Reads any supported format; a PATH of "-" is standard input. */
struct topology *topology_load(const char *path, struct error *err);
/* The same from memory. FILE is the name to use in messages. */
struct topology *topology_parse(const char *file, const void *bytes, size_t size,
                                struct error *err);

/* Zero reads a file as topology_load does. */
struct load_options {
    const char *with;     /* a second file that completes the first (docs/formats.md) */
    const char *database; /* which level, area or instance of a link-state dump */
    bool literal;         /* every row is a link, and every node of a lab is a router */
    const char *encap;    /* that the command line chooses, for the defaults of a dump */
};

struct topology *topology_read(const char *path, const struct load_options *options,
                               struct error *err);

/* For a topology that comes from no file. */

/* The tree of a second file, whose text is already read. */
struct node *topology_read_addition(struct document *document, const char *path, const char *text,
                                    const struct load_options *options, struct error *err);
/* Takes over BASE, which has its document and tree but is not built, and returns it built, with
 * ADDITION merged in unless that is NULL. ADAPT, unless NULL, may change ADDITION first. */
struct topology *topology_complete(struct topology *base, struct node *addition,
                                   void (*adapt)(struct topology *base, struct node *addition),
                                   struct error *err);
