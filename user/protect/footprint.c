#include "protect/footprint.h"

#include <malloc.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <unistd.h>

#include "protect/scheme.h"
#include "util/parallel.h"

/* What one router's tables spend, without repairs: on another router's routes, label or locator and
 * addresses; on a prefix; and on its ports and hash tables. */
#define MPLS_ROUTER_BYTES 230
#define SRV6_ROUTER_BYTES 440
#define PREFIX_BYTES 90
#define FALLBACK_BYTES 110 /* for a prefix with several exits */
#define IMAGE_BYTES 8192
#define FIRST_REPAIR_BYTES 60
#define DISTANCE_BYTES 2.5
/* While it is being built, a table has room to grow. */
#define GROWTH 1.15

/* The program itself, and the address space that each further thread reserves. */
#define PROGRAM_BYTES 64e6
#define THREAD_BYTES 76e6

static double label_page_bytes(const struct topology *topology)
{
    uint32_t highest = 0;

    if (topology->settings.encap != ENCAP_MPLS)
        return 0;
    vec_each (router, &topology->routers)
        highest = MAX(highest, router->index);
    /* The SRGB straddles one more page, and then there are the SRLB and the directory. */
    uint32_t pages = MIN(topology->routers.count, highest / FIB_LABEL_PAGE_SIZE + 1) + 3;

    return (double)pages * FIB_LABEL_PAGE_SIZE * sizeof(fib_ref);
}

/* Without repairs. */
static struct footprint footprint_of_routes(const struct topology *topology)
{
    double routers = topology->routers.count, shared = 0;
    double each = topology->settings.encap == ENCAP_MPLS ? MPLS_ROUTER_BYTES : SRV6_ROUTER_BYTES;
    struct footprint footprint = {
        .base = routers * (IMAGE_BYTES + label_page_bytes(topology) + routers * DISTANCE_BYTES),
        .per_exit = routers * each,
        .per_prefix = routers * (PREFIX_BYTES + FALLBACK_BYTES),
    };

    vec_each (set, &topology->exit_sets)
        shared += set->exits.count > 1;
    footprint.whole = footprint.base + routers * (footprint.per_exit + shared * FALLBACK_BYTES +
                                                  (double)topology->prefixes.count * PREFIX_BYTES);
    return footprint;
}

struct footprint footprint_guess(const struct topology *topology)
{
    struct footprint footprint = footprint_of_routes(topology);
    double routers = topology->routers.count;

    footprint.per_exit += routers * FIRST_REPAIR_BYTES;
    footprint.whole += routers * routers * FIRST_REPAIR_BYTES;
    return footprint;
}

struct repair_estimate footprint_of_repairs(const struct compiler *compiler, unsigned depth)
{
    if (!compiler->scheme->keyed)
        return (struct repair_estimate){0};
    return compiler->scheme->keyed->estimate(compiler, MIN(depth, compiler->depth));
}

/* A scheme that is not keyed has its backups among the routes, so one router's tell the size. */
static double sample_routes(const struct compiler *compiler)
{
    struct error unused;
    struct tables *tables = compile_routes(compiler, compiler->by_index[0], &unused);
    double bytes = tables ? (double)tables_size(tables) : 0;

    tables_free(tables);
    return bytes * compiler->graph->router_count;
}

struct footprint footprint_of(const struct compiler *compiler, unsigned failures)
{
    struct footprint footprint = footprint_of_routes(compiler->topology);
    double routers = compiler->graph->router_count;

    if (!compiler->scheme->keyed)
        footprint.whole = fmax(footprint.whole, sample_routes(compiler));
    footprint.per_exit += GROWTH * footprint_of_repairs(compiler, failures).bytes / routers;
    footprint.whole += footprint_of_repairs(compiler, compiler->depth).bytes;
    footprint.whole *= GROWTH;
    return footprint;
}

static double resource_limit(int resource)
{
    struct rlimit limit;

    if (getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    double bytes = (double)limit.rlim_cur;

    return bytes - fmin(bytes / 2, THREAD_BYTES * (parallel_workers() - 1));
}

/* A file that is missing, or says "max", sets no limit. */
static double read_limit(const char *root, const char *group, const char *file)
{
    char *path = xasprintf("%s%s/%s", root, group, file), text[32] = "";
    FILE *stream = fopen(path, "re");

    if (stream) {
        if (!fgets(text, sizeof text, stream))
            *text = 0;
        fclose(stream);
    }
    free(path);
    return strtod(text, NULL) ?: INFINITY;
}

/* The least of a control group and those above it. It cuts GROUP short. */
static double group_limit(const char *root, char *group, const char *file)
{
    double least = read_limit(root, group, file);

    for (char *slash; (slash = strrchr(group, '/'));) {
        *slash = 0;
        least = fmin(least, read_limit(root, group, file));
    }
    return least;
}

static double control_group_limit(void)
{
    FILE *stream = fopen("/proc/self/cgroup", "re");
    double least = INFINITY;
    char line[1024];

    while (stream && fgets(line, sizeof line, stream)) {
        char *group = strchr(line, '/');

        line[strcspn(line, "\n")] = 0;
        if (group && strstr(line, "::/"))
            least = fmin(least, group_limit("/sys/fs/cgroup", group, "memory.max"));
        else if (group && strstr(line, ":memory:/"))
            least =
                fmin(least, group_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
    if (stream)
        fclose(stream);
    return least;
}

double footprint_room(void)
{
    struct mallinfo2 heap = mallinfo2();
    double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) / 2;
    double limit = fmin(fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)),
                        fmin(control_group_limit(), machine));

    return fmax(limit - PROGRAM_BYTES - (double)(heap.uordblks + heap.hblkhd), 0);
}
