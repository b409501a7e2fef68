/* Captures are not text, so they pass by the table of formats. */
#pragma once

#include "topology/formats/format.h"

/* Sets import->root from a file for which lsdb_is_capture holds. */
int link_state_read_capture(struct import *import, const void *bytes, size_t size);
