/* The rules of graph/areas.h as a table, so that the page's script need not know them. */
#pragma once

#include <jansson.h>

#include "graph/graph.h"

/* NULL without such rules. Each of `rules` has a digit for each arc: 0 if a shortest path may take
 * it, 1 if only a repair may, 2 if only a healing one may, and otherwise 3. `ruleOf` has a position
 * among those for each target. */
json_t *model_areas_json(const struct graph *graph);
