/* Where the daemon's topology comes from: a file (file.c) or a routing daemon (igp/).
 *
 * A source runs on the main thread and never waits. It does not push topologies: whenever the
 * compiler is free, the daemon asks it for a draft of the network as it is now. So the newest state
 * wins, and a burst of changes costs one update. Whatever can wait, such as reading a file, is left
 * to the draft's `build`, which runs on the compiler's thread. */
#pragma once

#include <jansson.h>
#include <poll.h>

#include "router/options.h"

#define SOURCE_DESCRIPTORS 5

/* A topology yet to be built. It shares nothing that changes with the source that made it. */
struct draft {
    /* Called once, on the compiler's thread. */
    struct topology *(*build)(struct draft *draft, struct error *err);
    void (*free)(struct draft *draft);
    const char *router; /* which router this host is; `build` may set it */
    /* It describes what the network has already done, so it cannot be refused for giving a link id
     * or a SID index another meaning. */
    bool is_fact;
};

struct source {
    const struct source_ops *ops;
};

/* A source that only reads files leaves the first nine NULL. */
struct source_ops {
    /* Called once the daemon is alone in its namespace, and may change the system. */
    int (*start)(struct source *source, struct error *err);
    /* Fills up to SOURCE_DESCRIPTORS entries for poll, and returns a deadline. */
    uint64_t (*watch)(const struct source *source, struct pollfd *fds);
    void (*work)(struct source *source, const struct pollfd *fds);
    /* The host's interfaces or addresses have changed. */
    void (*refresh)(struct source *source);
    /* The system refused the last draft, and may take it later. */
    void (*retry)(struct source *source);
    /* The router carries traffic by a draft of this source's, or is late in doing so. It may be
     * told so again. */
    void (*in_service)(struct source *source, bool serves);
    /* Whether it has heard from a sidestepd on a neighbour. */
    bool (*has_peers)(const struct source *source);
    /* The neighbour with this SID index has turned out not to run Sidestep. */
    void (*found_absent)(struct source *source, uint16_t index);
    /* For `status`. */
    json_t *(*describe)(const struct source *source);

    /* NULL unless something has changed since the last draft. */
    struct draft *(*take)(struct source *source);
    /* SIGHUP: the next draft reads the files again. */
    void (*reload)(struct source *source);
    void (*free)(struct source *source);
};
