#include "verify/report/names.h"

#include <math.h>

#include "util/words.h"

/* In map units, for the font of map.css. */
#define CHARACTER_WIDTH 7.0
#define LINE_HEIGHT 14.0
#define ROUTER_RADIUS 4.0
#define GAP 9.0

/* A rectangle that keeps its size, and its distance from its router, at any zoom. */
struct box {
    uint32_t router;
    struct point shift, size;
};
typedef VEC(struct box) box_vec;

static const struct side {
    struct point direction;
    const char *anchor;
} sides[] = {{{1, 0}, "start"}, {{-1, 0}, "end"}, {{0, -1}, "middle"}, {{0, 1}, "middle"}};

static bool collides(const struct layout *layout, const box_vec *taken, struct box box, double zoom)
{
    struct point here = layout->points[box.router];

    vec_each (other, taken) {
        struct point there = layout->points[other->router];
        double x = (there.x - here.x) * zoom + other->shift.x - box.shift.x;
        double y = (there.y - here.y) * zoom + other->shift.y - box.shift.y;

        if (2 * fabs(x) < box.size.x + other->size.x && 2 * fabs(y) < box.size.y + other->size.y)
            return true;
    }
    return false;
}

static bool leaves_map(const struct layout *layout, struct box box, double zoom)
{
    double middle = layout->points[box.router].x * zoom + box.shift.x;

    return middle < box.size.x / 2 || middle > MAP_WIDTH * zoom - box.size.x / 2;
}

/* How much the router's links run toward that side. */
static double crowding(const struct layout *layout, uint32_t router, const struct side *side,
                       const bool *bold)
{
    struct point here = layout->points[router];
    double sum = 0;

    vec_each (arc, &layout->topology->routers.at[router].arcs) {
        struct point there = layout->points[arc_far(layout->topology, *arc)->router];
        double x = there.x - here.x, y = there.y - here.y;
        double cosine = (x * side->direction.x + y * side->direction.y) / fmax(hypot(x, y), 1e-9);

        sum += fmax(cosine, 0) * fmax(cosine, 0) * (bold && bold[arc_link(*arc)] ? 10 : 1);
    }
    return sum;
}

static void try_sides(const struct layout *layout, box_vec *taken, struct name_place *place,
                      const bool *bold, double zoom)
{
    unsigned characters = words_count_characters(layout->topology->routers.at[place->router].name);
    struct point size = {fmin(characters, NAME_MAX_CHARACTERS) * CHARACTER_WIDTH, LINE_HEIGHT};
    double least = INFINITY;
    struct box best = {0};

    for (const struct side *side = sides; side < sides + ARRAY_SIZE(sides); side++) {
        struct point shift = {side->direction.x * GAP, side->direction.y * (GAP + size.y / 3)};
        struct box box = {place->router, {shift.x + side->direction.x * size.x / 2, shift.y}, size};
        double crowd = crowding(layout, place->router, side, bold);

        if (crowd >= least ||
            (place->level < LAST_ZOOM_LEVEL &&
             (leaves_map(layout, box, zoom) || collides(layout, taken, box, zoom))))
            continue;
        least = crowd;
        best = box;
        place->shift = shift;
        place->anchor = side->anchor;
    }
    if (least < INFINITY)
        vec_push(taken, best);
}

struct name_place *names_place(const struct layout *layout, const u32_vec *routers,
                               const bool *bold, double zoom)
{
    struct name_place *places = xcalloc(routers->count, sizeof *places);
    box_vec taken = {0};

    /* In a crowd, the first few are landmarks, whose names may lie over other routers. */
    for (uint32_t i = 0; i < routers->count; i++) {
        places[i].router = routers->at[i];
        if (routers->count > SMALL_NETWORK && i < LANDMARKS)
            try_sides(layout, &taken, &places[i], bold, zoom);
    }
    vec_each (router, routers)
        vec_push(&taken, (struct box){*router, .size = {2 * ROUTER_RADIUS, 2 * ROUTER_RADIUS}});
    for (unsigned level = 0; level <= LAST_ZOOM_LEVEL; level++) {
        for (uint32_t i = 0; i < routers->count; i++) {
            if (places[i].anchor)
                continue;
            places[i].level = level;
            try_sides(layout, &taken, &places[i], bold, zoom * (1 << level));
        }
    }
    vec_free(&taken);
    return places;
}
