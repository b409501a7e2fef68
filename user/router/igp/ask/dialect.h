/* What to ask each kind of routing daemon. There are three steps, each dearer than the last:
 *
 *   pulse    a few counters, which change whenever the database may have
 *   survey   a line for each LSP or LSA, which tells which parts of the database did change
 *   answers  those parts in full, for the readers of dumps */
#pragma once

#include "router/igp/ask/connection.h"
#include "router/igp/ask/copy.h"
#include "router/igp/ask/lines.h"

enum topic {
    TOPIC_DATABASE,
    TOPIC_NEIGHBOURS,
    TOPIC_INTERFACES,
    TOPIC_SELF,
    TOPIC_OPAQUE,
};

struct question {
    char text[128];
    enum topic topic;
    enum igp igp;
    uint64_t digest; /* while it stays the same, so does the answer */
    char *answer;    /* or NULL */
    bool is_doubted; /* the answer may be newer than the digest */
};
typedef VEC(struct question) question_vec;

struct dialect_ops {
    /* NULL if the daemon has no such counters. */
    int (*pulse)(struct connection *connection, uint64_t *digest, struct error *err);
    /* Adds the questions for all of the database: none if the protocol is not configured. PULSE is
     * the newest digest of the step before. */
    int (*survey)(struct connection *connection, uint64_t pulse, question_vec *questions,
                  struct error *err);
    /* Every question has its answer. */
    int (*read)(const question_vec *questions, struct copy *copy, struct error *err);
    /* Adds a line about the database, without what changes while the network does not. */
    void (*digest_line)(uint64_t *digest, const struct line *line);
    const char *cure; /* for a daemon that has no database */
};

extern const struct dialect_ops isisd_dialect, fabricd_dialect, ospfd_dialect, ospf6d_dialect,
    bird_dialect;

/* The rest is for the dialects themselves. */

void question_add(question_vec *questions, enum topic topic, enum igp igp, uint64_t digest,
                  const char *format, ...) PRINTF_LIKE(5);
/* The first answer on the topic, or "". */
const char *questions_answer(const question_vec *questions, enum topic topic);
/* Reads all answers about the database as one text. */
int questions_read(const question_vec *questions, struct copy *copy, struct copy_origin *origin,
                   struct error *err);
/* Asks, and adds the lines that have one of PARTS to the digest. */
int digest_answer(struct connection *connection, const char *question, const char *const *parts,
                  uint64_t *digest, struct error *err);
/* Fails unless TEXT has TITLE, or is what FRR says of a protocol that is not configured. Returns
 * whether it has it. */
int listing_check(const struct connection *connection, const char *text, const char *title,
                  struct error *err);
/* Gives the neighbours on that interface their area, which may be written as a number. */
void neighbours_set_area(igp_neighbour_vec *neighbours, const char *interface, const char *area);
void neighbour_add(igp_neighbour_vec *neighbours, lsdb_id router, const char *interface,
                   const char *address);
