/* What a translation has to say about the database. Cases of one kind share one line, which names
 * the first few of them. */
#pragma once

#include "lsdb/translate.h"
#include "topology/syntax/text.h"

enum finding {
#define FINDING(name, severity, text, cure) FINDING_##name,
#include "lsdb/translate/findings.def"
#undef FINDING
    FINDING_KINDS,
};

/* Zero is none. */
struct findings {
    unsigned counts[FINDING_KINDS];
    char_vec cases[FINDING_KINDS];
};

/* The text names the case. */
void findings_add(struct findings *findings, enum finding kind, const char *format, ...)
    PRINTF_LIKE(3);
/* Moves them into the result. */
void findings_write(struct findings *findings, struct pool *pool, struct lsdb_translation *result);
