/* A traffic matrix. */
#pragma once

#include "topology/topology.h"

struct demand {
    uint32_t from, to;
    double rate; /* bit/s */
};

/* Zero is an empty one. Each pair of routers is listed once, with the sum of its rows. */
struct demands {
    VEC(struct demand) list;
};

/* Reads a CSV with the header from,to,rate, a REPETITA demands file or an SNDlib instance. Free it
 * even after a failure. */
int demands_load(struct demands *demands, const struct topology *topology, const char *path,
                 struct error *err);
/* The same from memory. */
int demands_parse(struct demands *demands, const struct topology *topology, const void *bytes,
                  size_t size, struct error *err);
void demands_free(struct demands *demands);
