/* Link-state databases in files that are not plain text, and so pass by the table of formats. */
#pragma once

#include "topology/formats/format.h"

/* A terminal's log may hold NULs and line noise. Returns the text of a dump without them, to
 * free(), or NULL if it is no dump. */
char *link_state_salvage_log(const char *bytes, size_t size);

/* Sets import->root from a file for which lsdb_is_capture holds. */
int link_state_read_capture(struct import *import, const void *bytes, size_t size);
/* The same from the dumps and captures in the folder import->path. */
int link_state_read_folder(struct import *import);
