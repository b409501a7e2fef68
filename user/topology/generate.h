/* Regular and random networks. */
#pragma once

#include "topology/topology.h"

enum shape {
    SHAPE_HYPERCUBE,
    SHAPE_RING,
    SHAPE_TORUS,
    SHAPE_CLOS,
    SHAPE_RANDOM,
};
extern const char *const shape_names[];

struct recipe {
    enum shape shape;
    unsigned sizes[2];            /* 0: not given */
    unsigned seed, max_metric;    /* metrics are drawn from 1 to max_metric */
    const char *delay, *capacity; /* of every link, or NULL */
};

struct topology *topology_generate(const struct recipe *recipe, struct error *err);
