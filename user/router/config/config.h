/* An edition of the topology, compiled for this router. */
#pragma once

#include <jansson.h>
#include <pthread.h>

#include "graph/history.h"
#include "protect/summary.h"
#include "router/config/edition.h"

struct config {
    struct edition *edition;
    struct topology *topology; /* the edition's, but while settling with lingering.h's links too */
    uint32_t router;
    struct compiler *compiler; /* kept for repairs on demand */
    struct tables *tables;     /* kept to link again when an interface changes */
    struct summary summary;

    bool complete;          /* it has the repairs of every depth, and not only the first step's */
    bool settling;          /* see protect/settle.h */
    bool is_change;         /* its paths may differ from those of the one that it settles from */
    struct history history; /* the versions that it settles among, or else its own */
    unsigned users;         /* counted on the main thread, once the compiler has handed it over */
};

/* What is installed, which the main thread replaces under LOCK. */
struct installed_tables {
    pthread_mutex_t *lock;
    const struct config *const *config;
};

/* When to make only the first step's repairs. */
enum haste {
    HASTE_NEVER,
    HASTE_IF_LARGE,
    HASTE_ALWAYS,
};

/* Zero asks for final tables, made from scratch. The configurations are only read. */
struct config_recipe {
    const struct config *settles_from; /* what other routers may still be running, or NULL */
    const struct config *donor;        /* lends its paths and repairs if only prefixes differ */
    enum haste haste;
    struct progress *progress;
};

struct config *config_compile(struct edition *edition, const struct config_recipe *recipe,
                              struct error *err);
/* Final tables for a TOPOLOGY that it takes over, even if it fails. */
struct config *config_new(struct topology *topology, const char *router, struct progress *progress,
                          struct error *err);
/* Each call of config_hold takes one more of config_free. Both take NULL. */
struct config *config_hold(struct config *config);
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
