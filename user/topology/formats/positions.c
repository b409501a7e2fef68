/* Coordinates. Some formats give x and y without saying whether they are degrees. */
#include <math.h>

#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

static bool are_degrees(double latitude, double longitude)
{
    return fabs(latitude) <= 90 && fabs(longitude) <= 180;
}

static void locate(struct import *import, struct node *router, double latitude, double longitude)
{
    node_add(router, "latitude", node_of_number(import->document, latitude));
    node_add(router, "longitude", node_of_number(import->document, longitude));
}

void import_location(struct import *import, struct node *router, const char *latitude,
                     const char *longitude)
{
    double north, east;

    if (!latitude && !longitude)
        return;
    if (latitude && longitude && !quantity_parse(latitude, QUANTITY_NUMBER, &north) &&
        !quantity_parse(longitude, QUANTITY_NUMBER, &east) && are_degrees(north, east))
        locate(import, router, north, east);
    else
        document_note(import->document,
                      "the coordinates of \"%s\" were left out: they are not a pair of degrees",
                      router->key);
}

void import_position(struct import *import, struct node *router, const char *x, const char *y)
{
    struct import_position position = {.router = router};

    if (!x || !y || node_get(router, "latitude"))
        return;
    if (quantity_parse(x, QUANTITY_NUMBER, &position.x) ||
        quantity_parse(y, QUANTITY_NUMBER, &position.y))
        import_location(import, router, y, x);   /* which notes that they are left out */
    else if (position.x != 0 || position.y != 0) /* 0 0 stands for unknown */
        vec_push(&import->positions, position);
}

/* Pixels reach past the range of degrees, and layout programs stay within 1 of the origin. */
void import_settle_positions(struct import *import)
{
    bool in_range = true, spread = false;

    vec_each (position, &import->positions) {
        in_range &= are_degrees(position->y, position->x);
        spread |= fabs(position->x) > 1 || fabs(position->y) > 1;
    }
    if (!import->positions.count)
        return;
    document_note(import->document, "positions were %s",
                  in_range && spread ? "taken as longitude and latitude"
                                     : "left out: they are not degrees");
    vec_each (position, &import->positions) {
        if (in_range && spread)
            locate(import, position->router, position->y, position->x);
    }
}
