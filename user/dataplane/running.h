/* Looks into a program that the kernel has loaded, given as a descriptor. Nothing is pinned, so
 * this is how a daemon finds what an earlier one left. None of it depends on the table layout. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

/* A descriptor of the program's map of that name, or -1. ".rodata" names its constants. */
int running_open_map(int program, const char *name, struct error *err);

/* Maps the table set that forwards into memory, for munmap with *SIZE. Its first word is the
 * version of its layout. */
void *running_map_tables(int program, size_t *size, struct error *err);

uint32_t running_id(int program);
/* Whether two programs have the same instructions and work on the same tables. */
bool running_is_same(int program, int other);
