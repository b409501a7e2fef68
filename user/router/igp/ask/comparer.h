/* Compares what a routing daemon knows with what it knew, at little cost to that daemon.
 *
 * It takes the steps of dialect.h only as far as they differ. A daemon's work for an answer goes by
 * its size, so that sets how long the same question must wait. A checksum can miss a change, so now
 * and then everything is asked for anyway. */
#pragma once

#include "router/igp/ask/dialect.h"

/* With `dialect` set and the rest zero, it knows nothing. */
struct comparer {
    const struct dialect_ops *dialect;
    uint64_t pulse;         /* as of the last survey */
    question_vec questions; /* with the last answers, if they could be read */
    uint64_t survey_from, survey_at, audit_at;
    uint64_t next_at; /* when to compare again */
    uint64_t as_of;   /* the last copy was right at this time */
};

/* It then knows nothing again. */
void comparer_clear(struct comparer *comparer);

/* Sets *COPY to a new copy if it has read the answers again, which may say the same as before, or
 * else to NULL. Fails as connection_ask does. */
int comparer_compare(struct comparer *comparer, struct connection *connection, struct copy **copy,
                     struct error *err);
