/* Finds the rule for a line, among all vendors' dialects. */
#pragma once

#include "lsdb/text/reader.h"

/* In the order in which they are tried, up to a NULL. */
extern const struct dialect *const dialects[];

/* The first of these rules that matches the present line, or NULL. */
const struct line_rule *dialect_find_rule(const struct line_rule *rule, const struct log *log,
                                          struct fields *fields);
/* Whether the present line is the first of an LSP or LSA, or with TITLES also a title. */
bool dialect_is_heading(const struct log *log, bool titles);
/* Turns down most texts that are no dump, without a look at each line. */
bool dialect_is_likely(const char *text);
