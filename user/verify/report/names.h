/* Finds room on a map for routers' names. */
#pragma once

#include "verify/report/layout.h"

#define NAME_MAX_CHARACTERS 26
/* In routers. */
#define SMALL_NETWORK 100
#define LANDMARKS 16
/* The closest zoom is 2 to the power of this. */
#define LAST_ZOOM_LEVEL 5

struct name_place {
    uint32_t router;
    unsigned level;     /* it fits from a zoom of 2 to the power of this */
    struct point shift; /* of the text's anchor from the router */
    const char *anchor; /* SVG's text-anchor */
};

/* Places the names of ROUTERS, the first ones first, so that they cover neither each other nor
 * those routers, on a map that is enlarged by ZOOM. They keep away from their router's links, and
 * most from those that are BOLD, which is by link or NULL. Returns one place for each, to free().
 */
struct name_place *names_place(const struct layout *layout, const u32_vec *routers,
                               const bool *bold, double zoom);
