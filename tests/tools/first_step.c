/* Prints the repairs that a daemon installs first in a large network, for every router.
 * Usage: first_step TOPO
 * A line is ROUTER TARGET FAILED and then the segments: NODE, or LINK>NODE for an adjacency. On a
 * LAN the link is the sender's attachment. A target that is cut off has no segments. */
#include "protect/compile.h"
#include "topology/load.h"

struct printer {
    struct repair_visitor visitor;
    const struct topology *topology;
};

static void print_adjacency(const struct topology *topology, uint32_t arc)
{
    printf(" %s>%s", arc_local_link(topology, arc)->name,
           topology->routers.at[arc_far(topology, arc)->router].name);
}

static void print_repair(struct repair_visitor *visitor, const struct planned_repair *repair)
{
    const struct topology *topology = ((struct printer *)visitor)->topology;
    const struct router *routers = topology->routers.at;

    printf("%s %s %s", routers[repair->router].name, routers[repair->target].name,
           topology->links.at[repair->failed[0]].name);
    if (repair_forwards(repair->kind)) {
        print_adjacency(topology, repair->via);
        for (uint32_t i = 0; i < repair->segment_count; i++) {
            if (repair->segments[i].arc == NONE)
                printf(" %s", routers[repair->segments[i].router].name);
            else
                print_adjacency(topology, repair->segments[i].arc);
        }
        printf(" %s", routers[repair->target].name);
    }
    putchar('\n');
}

int main(int argc, char **argv)
{
    struct error err;
    struct topology *topology = argc == 2 ? topology_load(argv[1], &err) : NULL;
    struct printer printer = {{print_repair}, topology};
    bool failed = !topology;

    for (uint32_t router = 0; !failed && router < topology->routers.count; router++) {
        struct compiler *compiler = compiler_new_on_terms(
            topology, &(struct compile_terms){.first_step = true, .router = router}, &err);

        failed = !compiler || compile_visit(compiler, router, &printer.visitor, NULL, &err);
        compiler_free(compiler);
    }
    topology_free(topology);
    return failed ? STATUS_BAD_INPUT : STATUS_OK;
}
