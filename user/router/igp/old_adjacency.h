/* Keeps up the adjacency that release 0.2 had with its isisd, on a router that was upgraded.
 *
 * That release was isisd's neighbour on a veth of its own. Its routers take another for stock, for
 * good, once that neighbour leaves the other's LSP. So the adjacency stays while any of them is
 * left, and then the veth is removed. Hellos are answered and LSPs acknowledged, and nothing is
 * learnt from either. */
#pragma once

#include <poll.h>

#include "router/igp/isis_keys.h"
#include "router/process/options.h"

struct old_adjacency {
    int socket; /* or -1, if there is none */
    unsigned ifindex;
    const struct igp_options *options;
    struct isis_keys keys;
};

/* Does nothing unless the veth is there. */
int old_adjacency_open(struct old_adjacency *adjacency, struct error *err);
void old_adjacency_close(struct old_adjacency *adjacency);
/* Removes the veth, if it is there. */
int old_adjacency_end(struct old_adjacency *adjacency, struct error *err);

void old_adjacency_work(struct old_adjacency *adjacency, const struct pollfd *fd);

/* Whether the LSP is of a router that has such an adjacency. */
bool old_adjacency_is_listed(const struct lsdb_record *record);
