/* Counts what `verify` counts, in the plainest way: every set of links, every pair of routers and
 * every choice, on whole frames, with nothing remembered. A packet loops if it dies of old age or
 * of its own size.
 *
 * Usage: brute_force TOPO FAILURES. Prints delivered, dropped and looped for each number. */
#include <stdio.h>

#include "dataplane/native.h"
#include "topology/load.h"
#include "verify/choices.h"
#include "verify/network.h"
#include "verify/probe.h"

enum {
    DELIVERED,
    DROPPED,
    LOOPED
};

static const struct topology *topology;
static struct network *network;
static bool down[TOPOLOGY_MAX_LINKS];

struct pass {
    struct native_hooks hooks;
    const struct router *router;
    struct choices choices;
};

static bool is_up(struct native_hooks *hooks, unsigned port)
{
    return !down[arc_link(arc_of_port(((struct pass *)hooks)->router, port))];
}

static unsigned choose(struct native_hooks *hooks, unsigned count)
{
    return choices_take(&((struct pass *)hooks)->choices, count);
}

static int worst_fate(uint32_t router, unsigned port, const struct frame *frame, uint32_t target)
{
    struct pass pass = {{.is_up = is_up, .choose = choose},
                        .router = &topology->routers.at[router]};
    struct frame_buffer buffer;
    int worst = DELIVERED;

    if (frame->length > STACK_MAX_BYTES)
        return LOOPED;
    do {
        frame_copy(&buffer, frame);
        struct verdict verdict =
            native_forward(network->images[router], port, &buffer.frame, &pass.hooks);
        int fate = verdict.fate == FATE_KERNEL && router == target ? DELIVERED : DROPPED;

        if (verdict.fate == FATE_SENT) {
            uint32_t back = arc_reverse(arc_of_port(pass.router, verdict.port));

            fate = worst_fate(arc_near(topology, back)->router, port_of_arc(topology, back),
                              &buffer.frame, target);
        } else if (verdict.fate == FATE_DROPPED &&
                   (verdict.reason == DROP_TTL_EXPIRED || verdict.reason == DROP_STACK_TOO_DEEP)) {
            fate = LOOPED;
        }
        worst = fate > worst ? fate : worst;
    } while (worst != LOOPED && choices_advance(&pass.choices));
    return worst;
}

static void count_pairs(unsigned long *counts)
{
    const struct router *routers = topology->routers.at;
    struct frame_buffer buffer;

    for (uint32_t from = 0; from < topology->routers.count; from++) {
        for (uint32_t to = 0; to < topology->routers.count; to++) {
            struct probe probe = probe_new(&routers[from].ipv4, &routers[to].ipv4, 1);

            probe_frame(topology, &probe, (struct stack){0}, network->images[from]->ports, &buffer);
            counts[worst_fate(from, FIB_HOST_PORT, &buffer.frame, to)] += from != to;
        }
    }
}

static void count_sets(uint32_t first, long missing, unsigned long *counts)
{
    if (!missing)
        count_pairs(counts);
    for (uint32_t link = first; missing && link < topology->links.count; link++) {
        down[link] = true;
        count_sets(link + 1, missing - 1, counts);
        down[link] = false;
    }
}

int main(int argc, char **argv)
{
    struct error err = {.message = "usage: brute_force TOPO FAILURES"};

    topology = argc == 3 ? topology_load(argv[1], &err) : NULL;
    network = topology ? network_new(topology, &err) : NULL;
    if (!network || network_compile(network, NULL, &err)) {
        fprintf(stderr, "%s\n", err.message);
        return 2;
    }
    for (long failures = 0; failures <= strtol(argv[2], NULL, 10); failures++) {
        unsigned long counts[3] = {0};

        count_sets(0, failures, counts);
        printf("%lu %lu %lu\n", counts[DELIVERED], counts[DROPPED], counts[LOOPED]);
    }
    return 0;
}
