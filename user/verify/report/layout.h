/* Where the routers stand on a map. */
#pragma once

#include "topology/topology.h"

#define MAP_WIDTH 900
#define MAP_HEIGHT 640

struct point {
    double x, y;
};

enum layout_kind {
    LAYOUT_GEOGRAPHIC,
    LAYOUT_GRAPHVIZ,
    LAYOUT_CIRCLE, /* Graphviz is missing */
};
extern const char *const layout_names[];

struct layout {
    const struct topology *topology;
    enum layout_kind kind;
    struct point *points; /* by router, inside the map */
};

/* By coordinates if most routers have them. The topology must outlive it. */
void layout_init(struct layout *layout, const struct topology *topology);
void layout_free(struct layout *layout);

/* A part of the map. */
struct view {
    struct point centre;
    double zoom;
};

/* The closest view, up to MAX_ZOOM, that holds these routers with room for their names. */
struct view layout_view(const struct layout *layout, const u32_vec *routers, double max_zoom);
/* Makes that part the whole map. */
void layout_enlarge(struct layout *layout, struct view view);

/* Runs Graphviz, in its own units. False if that fails. */
bool graphviz_place(const struct topology *topology, struct point *points);
