/* Edges as things that fail. Wherever verify/ keeps an array "by link", every router's edges follow
 * the links in it. */
#pragma once

#include "tables/tables.h"

/* The length of such an array. */
uint32_t edges_end(const struct topology *topology);
/* Where a router's edge is in it. */
uint32_t edge_place(const struct topology *topology, uint32_t router, uint32_t edge);
/* "ROUTER:INTERFACE", with ".VLAN" if it has one; to free(). */
char *edge_name(const struct topology *topology, uint32_t router, uint32_t edge);
/* The place of the edge of this name, or NONE after an error. */
uint32_t edge_find(const struct topology *topology, const char *name, struct error *err);

bool exit_works(const struct topology *topology, const struct prefix_exit *exit, const bool *down);
