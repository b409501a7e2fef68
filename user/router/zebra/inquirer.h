/* Asks zebra on a thread, so that the main thread never waits. The main thread orders one round of
 * questions at a time, and looks for the answers when it next wakes. */
#pragma once

#include "router/zebra/zebra.h"

/* What FRR is configured to do with the IGP's routes, which Sidestep's displace. */
struct frr_habits {
    const char *redistributor; /* a daemon that redistributes them, or NULL */
    bool sets_source, originates_default;
    size_t bytes; /* of configuration that were read */
};

/* Zero is one that has not started. */
struct inquirer {
    struct thread thread;
    atomic_bool is_asking; /* while it is, the rest is the thread's */

    zebra_route_vec routes;
    bool reads_habits; /* in this round too */
    enum zebra_outcome outcome;
    struct frr_habits habits;
};

/* Asks about `routes`, which have only their prefixes. */
int inquirer_ask(struct inquirer *inquirer, struct error *err);
void inquirer_free(struct inquirer *inquirer);
