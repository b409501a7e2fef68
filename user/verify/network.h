/* A network as the simulator holds it: every router's table image. */
#pragma once

#include <pthread.h>

#include "graph/graph.h"
#include "protect/slice.h"

struct network {
    const struct topology *topology;
    struct graph *graph;
    uint32_t *by_index; /* the routers in order of SID index */

    struct compiler *compiler;
    struct fib **images;
    const bool *may_fail; /* by link, or NULL for all: network_image leaves out needless repairs */
    bool *reads_port;     /* by router: some route of its depends on the ingress port */
    struct error refusal; /* of network_image; its status is STATUS_OK until then */

    /* Where the routers guard, the images above are their kernels', and these are their own tables.
     * Otherwise both are NULL. */
    struct network *guards;
    struct topology *views[2]; /* of the kernels, and of the guards */

    /* Set in place of compiling. The images then serve only the addresses in `slice`. */
    bool is_sliced;
    struct dict slice;

    /* Set before compiling, to have missing repairs added as a daemon would add them. */
    bool repairs_on_demand;
    uint64_t added_on_demand;
    pthread_mutex_t adding;
};

/* Compiles nothing yet. The topology must outlive it, and keep its settings. */
struct network *network_new(const struct topology *topology, struct error *err);
struct network *network_new_on_terms(const struct topology *topology,
                                     const struct compile_terms *terms, struct error *err);
void network_free(struct network *network);

/* Compiles every router. After this, any number of threads may share the network. */
int network_compile(struct network *network, struct progress *progress, struct error *err);
/* The same after refusing what would not fit in memory. */
int network_compile_if_room(struct network *network, struct progress *progress, struct error *err);
/* Replaces the images by a slice, unless they serve those addresses. A failure leaves `refusal`. */
void network_load_slice(struct network *network, const struct slice_terms *terms);
/* Compiles the router if need be; NULL if that is refused. */
struct fib *network_image(struct network *network, uint32_t router);

/* Fails with `refusal`, if there is one. */
int network_check_refusal(const struct network *network, struct error *err);

/* For a network with `repairs_on_demand`. Returns whether the router now has that repair. */
bool network_add_repair(struct network *network, uint32_t router, const struct fib_repair_key *key);

struct table_sizes {
    uint64_t entries, bytes;         /* of all routers */
    uint64_t max_entries, max_bytes; /* of one */
};

/* An entry is a next hop of a label or prefix, a segment list, or a repair. Those of a sliced
 * network are estimates. */
struct table_sizes network_table_sizes(const struct network *network);
