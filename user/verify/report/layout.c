#include "verify/report/layout.h"

#include <math.h>

#define MARGIN_X 70
#define MARGIN_Y 40
/* Between routers of one site, in map units. */
#define SITE_SPACING 9
#define SETTLING_ROUNDS 200

const char *const layout_names[] = {"geographic", "graphviz", "circle"};

static int compare_doubles(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

/* The map starts after the widest gap between routers, so that the Pacific is not split. */
static double western_edge(const struct topology *topology)
{
    VEC(double) longitudes = {0};
    double edge = 0, widest = -1;

    vec_each (router, &topology->routers) {
        if (router->located)
            vec_push(&longitudes, router->longitude);
    }
    vec_sort(&longitudes, compare_doubles);
    for (uint32_t i = 0; i < longitudes.count; i++) {
        double gap = longitudes.at[i] - (i ? longitudes.at[i - 1] : *vec_last(&longitudes) - 360);

        if (gap > widest) {
            widest = gap;
            edge = longitudes.at[i];
        }
    }
    vec_free(&longitudes);
    return edge;
}

/* Equirectangular, true to scale at the routers' mean latitude. Routers without coordinates start
 * in the middle. */
static void project(const struct topology *topology, uint32_t located, struct point *points)
{
    double west = western_edge(topology);
    struct point mean = {0};

    vec_each (router, &topology->routers) {
        if (!router->located)
            continue;
        struct point *point = &points[router - topology->routers.at];

        *point = (struct point){fmod(router->longitude - west + 360, 360), -router->latitude};
        mean = (struct point){mean.x + point->x / located, mean.y + point->y / located};
    }
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (!topology->routers.at[router].located)
            points[router] = mean;
        points[router].x *= fmax(cos(mean.y * M_PI / 180), 0.2);
    }
}

/* Each router without coordinates moves to the middle of its neighbours. */
static void settle_unlocated(const struct topology *topology, struct point *points)
{
    for (unsigned round = 0; round < SETTLING_ROUNDS; round++) {
        vec_each (router, &topology->routers) {
            struct point middle = {0};

            if (router->located || !router->arcs.count)
                continue;
            vec_each (arc, &router->arcs) {
                middle.x += points[arc_far(topology, *arc)->router].x / router->arcs.count;
                middle.y += points[arc_far(topology, *arc)->router].y / router->arcs.count;
            }
            points[router - topology->routers.at] = middle;
        }
    }
}

/* Routers that share a spot go on a sunflower's spiral around it. */
static void spread_sites(struct layout *layout)
{
    const double golden_angle = M_PI * (3 - sqrt(5));
    struct dict spots = {0};
    uint32_t *taken = xcalloc(layout->topology->routers.count, sizeof *taken);

    for (uint32_t router = 0; router < layout->topology->routers.count; router++) {
        struct point *point = &layout->points[router];
        long cell[2] = {lround(point->x * 2), lround(point->y * 2)};
        double nth = taken[dict_add(&spots, cell, sizeof cell, NULL)]++;

        point->x += SITE_SPACING * sqrt(nth) * cos(nth * golden_angle);
        point->y += SITE_SPACING * sqrt(nth) * sin(nth * golden_angle);
    }
    dict_free(&spots);
    free(taken);
}

static void place_on_circle(uint32_t count, struct point *points)
{
    for (uint32_t router = 0; router < count; router++)
        points[router] =
            (struct point){cos(2 * M_PI * router / count), sin(2 * M_PI * router / count)};
}

struct view layout_view(const struct layout *layout, const u32_vec *routers, double max_zoom)
{
    struct point low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};

    vec_each (router, routers) {
        struct point point = layout->points[*router];

        low = (struct point){fmin(low.x, point.x), fmin(low.y, point.y)};
        high = (struct point){fmax(high.x, point.x), fmax(high.y, point.y)};
    }
    double across = (MAP_WIDTH - 2 * MARGIN_X) / fmax(high.x - low.x, 1e-9);
    double down = (MAP_HEIGHT - 2 * MARGIN_Y) / fmax(high.y - low.y, 1e-9);
    return (struct view){{(low.x + high.x) / 2, (low.y + high.y) / 2},
                         fmin(max_zoom, fmin(across, down))};
}

void layout_enlarge(struct layout *layout, struct view view)
{
    for (uint32_t router = 0; router < layout->topology->routers.count; router++) {
        struct point *point = &layout->points[router];

        point->x = (point->x - view.centre.x) * view.zoom + MAP_WIDTH / 2.0;
        point->y = (point->y - view.centre.y) * view.zoom + MAP_HEIGHT / 2.0;
    }
}

/* A drawing has no true scale, so it may as well have the shape of the map. */
static void widen(uint32_t count, struct point *points)
{
    struct point low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};

    for (const struct point *point = points; point < points + count; point++) {
        low = (struct point){fmin(low.x, point->x), fmin(low.y, point->y)};
        high = (struct point){fmax(high.x, point->x), fmax(high.y, point->y)};
    }
    double wide = fmax(high.x - low.x, high.y - low.y), tall = fmin(high.x - low.x, high.y - low.y);
    double shape = (MAP_WIDTH - 2.0 * MARGIN_X) / (MAP_HEIGHT - 2.0 * MARGIN_Y);
    double stretch = wide > 0 ? fmax(1, shape * tall / wide) : 1;

    for (struct point *point = points; point < points + count; point++)
        *point = high.x - low.x < wide ? (struct point){point->y * stretch, point->x}
                                       : (struct point){point->x * stretch, point->y};
}

static void fill_map(struct layout *layout)
{
    u32_vec all = {0};

    for (uint32_t router = 0; router < layout->topology->routers.count; router++)
        vec_push(&all, router);
    layout_enlarge(layout, layout_view(layout, &all, INFINITY));
    vec_free(&all);
}

void layout_init(struct layout *layout, const struct topology *topology)
{
    uint32_t count = topology->routers.count, located = 0;

    *layout = (struct layout){topology, .points = xcalloc(count, sizeof *layout->points)};
    vec_each (router, &topology->routers)
        located += router->located;
    if (located > count / 2) {
        project(topology, located, layout->points);
        settle_unlocated(topology, layout->points);
    } else if (graphviz_place(topology, layout->points)) {
        layout->kind = LAYOUT_GRAPHVIZ;
        widen(count, layout->points);
    } else {
        layout->kind = LAYOUT_CIRCLE;
        place_on_circle(count, layout->points);
    }
    fill_map(layout);
    spread_sites(layout);
    fill_map(layout);
}

void layout_free(struct layout *layout)
{
    free(layout->points);
}
