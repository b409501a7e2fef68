/* Where the daemon's topology comes from: a file (file.c) or a routing daemon (igp/).
 *
 * A source runs on the main thread and never waits. It does not push topologies: whenever the
 * compiler is free, the daemon asks it for a draft of the network as it is now. So the newest state
 * wins, and a burst of changes costs one update. Whatever can wait, such as reading a file, is left
 * to the draft's `build`, which runs on the compiler's thread. */
#pragma once

#include <jansson.h>
#include <poll.h>
#include <string.h>

#include "router/journal/journal.h"
#include "router/process/options.h"

#define SOURCE_DESCRIPTORS 5
#define SOURCE_MOST_DOMAINS 16

/* A link that another domain guards stays in this one's topology, which all of its routers must
 * share. Its interface has this name and a number, so it counts as a link that cannot be used. */
#define SOURCE_CEDED "elsewhere-"

static inline bool source_has_ceded(const char *interface)
{
    return !strncmp(interface, SOURCE_CEDED, strlen(SOURCE_CEDED));
}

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

/* A source that only reads files leaves all but the last three NULL. */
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
    /* Whether its drafts keep up with the network. */
    bool (*is_current)(const struct source *source);
    /* Whether it has heard from a sidestepd on a neighbour. */
    bool (*has_peers)(const struct source *source);
    /* The neighbour with this SID index has turned out not to run Sidestep. */
    void (*found_absent)(struct source *source, uint16_t index);
    /* Whether some links belong to a level or area that no source follows yet. */
    bool (*lacks_domain)(const struct source *source);
    /* A source for that, yet to be started. It must work after this one. Free this one last. */
    struct source *(*add_domain)(struct source *source, struct journal *journal, struct error *err);
    /* A source for a guard with these OPTIONS, on the same terms. */
    struct source *(*fall_back)(struct source *source, const struct options *options);
    /* Whether its level or area is the more important of two. */
    bool (*precedes)(const struct source *source, const struct source *other);
    /* Its level or area with the others of its IGP that have domains; or NULL if there are none. */
    int (*join)(struct source *source, struct topology **topology, struct error *err);
    /* For `status`. */
    json_t *(*describe)(const struct source *source);

    /* NULL unless something has changed since the last draft. */
    struct draft *(*take)(struct source *source);
    /* SIGHUP: the next draft reads the files again. */
    void (*reload)(struct source *source);
    void (*free)(struct source *source);
};
