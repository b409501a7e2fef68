/* Finds the states that packets for one target can reach: which router looks up which key.
 *
 * It mirrors the data plane. A router records a failure only when every hop of a route is down,
 * and then the link of the first; and a repair whose own hop is down adds that link. */
#pragma once

#include "protect/ti/repair.h"

/* What one exploration is for. */
struct scope {
    uint32_t router; /* whose states are wanted; NONE for all */
    unsigned depth;
    bool is_one_router;    /* see struct failure_reach */
    const u32_vec *starts; /* the routers where packets without markers are; NULL for all */
    /* Calls come in an order that the order of the file does not change. KEPT counts the labels of
     * earlier repairs that stay in the packet. Without flushing a state may be reported again,
     * and under another target than the one explored. */
    void (*found)(void *context, uint32_t router, const struct fib_repair_key *key, unsigned kept);
    void *context;
};

/* Working memory for one thread. */
struct explorer;

struct explorer *explorer_new(const struct compiler *compiler);
void explorer_free(struct explorer *explorer);

void explorer_run(struct explorer *explorer, uint32_t target, const struct scope *scope);
