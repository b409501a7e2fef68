/* Times the compiling of one router's tables beside a baseline: one plain Dijkstra, on every core,
 * for each repair that bears on that router at depth 2. Those are its own, and every router's for
 * one failure, which say where packets go next. The baseline makes no segments and no tables, and
 * neither time includes reading the file. Prints the seconds of both, the compiler's first.
 *
 * Usage: dijkstra_baseline TOPO ROUTER */
#include "graph/graph.h"
#include "protect/compile.h"
#include "topology/load.h"
#include "util/clock.h"
#include "util/parallel.h"

struct baseline {
    struct repair_visitor visitor;
    uint32_t router;
    VEC(struct planned_repair) repairs;
    struct graph *graph;
    bool *failed;          /* by worker, then by link */
    distance_t *distances; /* by worker, then by router */
};

static void collect(struct repair_visitor *visitor, const struct planned_repair *repair)
{
    struct baseline *baseline = (struct baseline *)visitor;

    if (repair->failure_count == 1 || repair->router == baseline->router)
        vec_push(&baseline->repairs, *repair);
}

static void solve(void *context, uint32_t item, unsigned worker)
{
    const struct baseline *baseline = context;
    const struct planned_repair *repair = &baseline->repairs.at[item];
    bool *failed = baseline->failed + (size_t)worker * baseline->graph->link_count;

    for (unsigned i = 0; i < repair->failure_count; i++)
        failed[repair->failed[i]] = true;
    graph_distances_to(baseline->graph, repair->target, failed,
                       baseline->distances + (size_t)worker * baseline->graph->router_count);
    for (unsigned i = 0; i < repair->failure_count; i++)
        failed[repair->failed[i]] = false;
}

static double time_compiler(const struct topology *topology, uint32_t router)
{
    double start = clock_seconds();
    struct error err;
    struct compiler *compiler = compiler_new(topology, &err);
    struct tables *tables = compiler ? compile_router(compiler, router, NULL, &err) : NULL;
    struct fib *image = tables ? tables_link(tables, NULL, &err) : NULL;

    if (!image) {
        fprintf(stderr, "%s\n", err.message);
        exit(STATUS_BAD_INPUT);
    }
    free(image);
    tables_free(tables);
    compiler_free(compiler);
    return clock_seconds() - start;
}

int main(int argc, char **argv)
{
    static struct baseline baseline = {.visitor = {collect}};
    struct error err = {.message = "usage: dijkstra_baseline TOPO ROUTER"};
    struct topology *topology = argc == 3 ? topology_load(argv[1], &err) : NULL;
    struct compiler *compiler = topology ? compiler_new(topology, &err) : NULL;

    baseline.router = compiler ? topology_find_router(topology, argv[2], &err) : NONE;
    if (baseline.router == NONE || compile_visit(compiler, NONE, &baseline.visitor, NULL, &err)) {
        fprintf(stderr, "%s\n", err.message);
        return STATUS_BAD_INPUT;
    }
    baseline.graph = graph_new(topology);
    baseline.failed = xcalloc((size_t)parallel_workers() * topology->links.count, sizeof(bool));
    baseline.distances =
        xcalloc((size_t)parallel_workers() * topology->routers.count, sizeof(distance_t));

    double compiling = time_compiler(topology, baseline.router), start = clock_seconds();
    parallel_for(baseline.repairs.count, solve, &baseline);
    printf("%f %f\n", compiling, clock_seconds() - start);
    return STATUS_OK;
}
