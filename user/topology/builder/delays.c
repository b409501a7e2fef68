/* Delays and metrics that the file leaves out. */
#include <math.h>

#include "topology/builder/builder.h"

#define EARTH_RADIUS_KM 6371.0
#define FIBRE_US_PER_KM 5.0

/* Along the great circle, by the haversine formula. */
static double distance_km(const struct router *a, const struct router *b)
{
    const double radian = M_PI / 180;
    double north = sin((b->latitude - a->latitude) * radian / 2);
    double east = sin((b->longitude - a->longitude) * radian / 2);
    double h = north * north + cos(a->latitude * radian) * cos(b->latitude * radian) * east * east;

    return 2 * EARTH_RADIUS_KM * asin(sqrt(fmin(h, 1)));
}

static void estimate_delays(struct topology *topology)
{
    unsigned estimated = 0, unknown = 0, links = topology->point_to_point;

    vec_each (link, &topology->links) {
        const struct router *a = &topology->routers.at[link->ends[0].router];
        const struct router *b = &topology->routers.at[link->ends[1].router];
        bool located = a->located && b->located;

        if (!link_has_arcs(link) || (link->ends[0].delay_us >= 0 && link->ends[1].delay_us >= 0))
            continue;
        estimated += located && link_can_fail(link);
        unknown += !located && link_can_fail(link);
        for (unsigned side = 0; side < 2 && located; side++) {
            if (link->ends[side].delay_us < 0)
                link->ends[side].delay_us = round(distance_km(a, b) * FIBRE_US_PER_KM);
        }
    }
    if (estimated)
        document_note(&topology->document,
                      "delay of %u of %u links assumed from coordinates, at %g us/km", estimated,
                      links, FIBRE_US_PER_KM);
    if (unknown)
        document_note(&topology->document,
                      "delay of %u of %u links is unknown: no delay given and no coordinates",
                      unknown, links);
}

static void note_metrics(struct topology *topology)
{
    unsigned assumed = 0;

    vec_each (link, &topology->links) {
        if (link->kind == LINK_POINT_TO_POINT)
            assumed += !link_end_source(link, "metric", 0) || !link_end_source(link, "metric", 1);
    }
    if (assumed)
        document_note(&topology->document, "metric 1 assumed for %u of %u links", assumed,
                      topology->point_to_point);
}

void build_delays(struct topology *topology)
{
    note_metrics(topology);
    estimate_delays(topology);
}
