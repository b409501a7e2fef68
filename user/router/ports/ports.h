/* The ports that a topology gives a router, and how each is to be watched. */
#pragma once

#include "router/config/config.h"
#include "router/links/port.h"
#include "router/process/options.h"

/* Numbered as in its tables, as though they were new, and without devices or slots. */
port_vec ports_of_config(const struct config *config, const struct options *options);
/* Without its device. Holding an edge down helps only if its traffic has another exit meanwhile. */
struct port ports_plan_edge(const struct liveness *domain, const struct edge *edge,
                            bool has_other_exit, const struct options *options);
