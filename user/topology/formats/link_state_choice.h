/* Chooses among the levels, areas and instances of a dump, as --database says. */
#pragma once

#include "lsdb/dump.h"
#include "topology/formats/format.h"

/* Sets import->root. WANTED is a value of --database, or NULL. */
int link_state_choose(struct import *import, struct lsdb_dump *dump, const char *wanted);
