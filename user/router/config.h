/* One version of the topology file, compiled for this router. */
#pragma once

#include <jansson.h>

#include "protect/summary.h"

struct config {
    struct topology *topology;
    uint32_t router;
    struct compiler *compiler; /* kept for repairs on demand */
    struct tables *tables;     /* kept to link again when an interface changes */
    struct summary summary;
};

/* As topology_find_router, with an error that names the file. */
uint32_t config_find_router(const struct topology *topology, const char *name, struct error *err);

/* Takes over TOPOLOGY, even if it fails. */
struct config *config_new(struct topology *topology, const char *router, struct progress *progress,
                          struct error *err);
void config_free(struct config *config);

static inline const struct router *config_router(const struct config *config)
{
    return &config->topology->routers.at[config->router];
}

/* The most bytes by which a customer's packet grows inside the domain. */
static inline unsigned config_overhead(const struct config *config)
{
    return config->summary.steering_overhead + config->summary.repair_overhead;
}

/* The topology as a file in JSON. PIN_DEFAULTS is topology_write's. */
json_t *config_written(const struct topology *topology, bool pin_defaults);
/* A list of {what, name, change: "added" | "removed" | "changed", key, before, after}, of which
 * the last three are there for a change. */
json_t *config_difference(const struct topology *old, const struct topology *next);
