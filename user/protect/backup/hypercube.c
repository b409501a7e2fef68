/* Recognises a hypercube by its shape, and gives it the backups of section 3. */
#include <string.h>

#include "protect/backup/backups.h"

struct cube {
    const struct topology *topology;
    unsigned dimensions;
    uint32_t *corner; /* by router: its coordinates, a bit each */
    uint32_t *arcs;   /* by corner, then by dimension */
};

/* 0 unless the counts of routers and links are right. */
static unsigned count_dimensions(const struct topology *topology)
{
    uint32_t count = topology->routers.count;

    if (count < 4 || count & (count - 1))
        return 0;
    unsigned dimensions = __builtin_ctz(count);
    vec_each (router, &topology->routers) {
        if (router->arcs.count != dimensions)
            return 0;
    }
    return dimensions;
}

static uint32_t lowest_router(const struct topology *topology)
{
    uint32_t lowest = 0;

    for (uint32_t router = 1; router < topology->routers.count; router++) {
        if (topology->routers.at[router].index < topology->routers.at[lowest].index)
            lowest = router;
    }
    return lowest;
}

/* The origin's links name the dimensions. Any other corner has the bits of its neighbours that are
 * nearer to the origin. */
static void guess_corners(struct cube *cube)
{
    const struct topology *topology = cube->topology;
    uint32_t *depth = xcalloc(topology->routers.count, sizeof *depth);
    uint32_t origin = lowest_router(topology);
    u32_vec queue = {0};

    depth[origin] = 1;
    vec_push(&queue, origin);
    for (uint32_t done = 0; done < queue.count; done++) {
        uint32_t router = queue.at[done];

        for (unsigned i = 0; i < cube->dimensions; i++) {
            uint32_t next = arc_far(topology, topology->routers.at[router].arcs.at[i])->router;

            if (!depth[next]) {
                depth[next] = depth[router] + 1;
                vec_push(&queue, next);
            }
            if (depth[next] > depth[router])
                cube->corner[next] |= router == origin ? 1U << i : cube->corner[router];
        }
    }
    vec_free(&queue);
    free(depth);
}

/* The guess is right if each arc flips one bit, and no two flip the same bit of the same corner. */
static bool place_arcs(struct cube *cube)
{
    const struct topology *topology = cube->topology;

    memset(cube->arcs, 0xff, 2 * sizeof *cube->arcs * topology->links.count);
    for (uint32_t arc = 0; arc < 2 * topology->links.count; arc++) {
        uint32_t corner = cube->corner[arc_near(topology, arc)->router];
        uint32_t flipped = corner ^ cube->corner[arc_far(topology, arc)->router];

        if (__builtin_popcount(flipped) != 1)
            return false;
        uint32_t *slot = &cube->arcs[corner * cube->dimensions + __builtin_ctz(flipped)];
        if (*slot != NONE)
            return false;
        *slot = arc;
    }
    return true;
}

static uint32_t cross(const struct cube *cube, uint32_t corner, unsigned dimension, u32_vec *path)
{
    dimension %= cube->dimensions;
    vec_push(path, cube->arcs[corner * cube->dimensions + dimension]);
    return corner ^ 1U << dimension;
}

/* Term (1): add one to the number in the next ceil(log2 k) bits, cross there, and come back. Links
 * of one dimension then depend on each other in circles of at least k. The two ends of the link
 * agree in those bits, so it does not matter which of them starts. */
static void closed_form(const struct cube *cube, uint32_t arc, u32_vec *path)
{
    uint32_t corner = cube->corner[arc_near(cube->topology, arc)->router];
    unsigned dimension = __builtin_ctz(corner ^ cube->corner[arc_far(cube->topology, arc)->router]);
    unsigned flips = 0;

    path->count = 0;
    for (bool carry = true; carry && 1U << flips < cube->dimensions;) {
        uint32_t before = corner;

        corner = cross(cube, corner, dimension + ++flips, path);
        carry = corner < before;
    }
    corner = cross(cube, corner, dimension, path);
    for (; flips; flips--)
        corner = cross(cube, corner, dimension + flips, path);
}

unsigned backups_for_hypercube(struct backups *backups)
{
    const struct topology *topology = backups->distances->graph->topology;
    struct cube cube = {topology, .dimensions = count_dimensions(topology)};
    u32_vec path = {0};

    if (!cube.dimensions)
        return 0;
    cube.corner = xcalloc(topology->routers.count, sizeof *cube.corner);
    cube.arcs = xcalloc(2 * topology->links.count, sizeof *cube.arcs);
    guess_corners(&cube);

    bool recognised = place_arcs(&cube);
    for (uint32_t link = 0; recognised && link < topology->links.count; link++) {
        closed_form(&cube, lead_arc(topology, link), &path);
        backups_assign(backups, link, &path);
    }
    vec_free(&path);
    free(cube.corner);
    free(cube.arcs);
    return recognised ? cube.dimensions : 0;
}
