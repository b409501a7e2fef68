/* Follows a packet on from where the running router's kernel sends it, with the simulator. */
#pragma once

#include <jansson.h>

#include "util/address.h"
#include "util/error.h"

/* FACTS is the daemon's answer to a path request (router/serve/view_path.c). Returns a list with
 * an entry for each first link. docs/operations.md lists its members. */
json_t *path_follow(const json_t *facts, const struct address *address, struct error *err);
