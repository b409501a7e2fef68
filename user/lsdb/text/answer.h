/* What makes the reading of a daemon's answer strict. dump.c calls these in order. */
#pragma once

#include "lsdb/text/reader.h"

int answer_check_bytes(const struct reader *reader, struct error *err);
/* For a line that was not read. RULE is the one that would read it inside an entry, or NULL. */
void answer_check_unknown(struct reader *reader, const struct line_rule *rule);
/* Once all lines are read. */
int answer_check_entries(struct reader *reader, struct error *err);
/* Once the entries are stored. Forgets the databases that got none. */
int answer_settle(struct reader *reader, struct error *err);
