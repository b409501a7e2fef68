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

static bool parse_position(struct import *import, struct import_position *position, const char *x,
                           const char *y)
{
    if (x && y && !quantity_parse(x, QUANTITY_NUMBER, &position->x) &&
        !quantity_parse(y, QUANTITY_NUMBER, &position->y))
        return true;
    document_note(import->document,
                  "the coordinates of \"%s\" were left out: they are not a pair of degrees",
                  position->router->key);
    return false;
}

void import_location(struct import *import, struct node *router, const char *latitude,
                     const char *longitude)
{
    struct import_position position = {router, .declared = true};

    if ((latitude || longitude) && parse_position(import, &position, longitude, latitude))
        vec_push(&import->positions, position);
}

void import_position(struct import *import, struct node *router, const char *x, const char *y)
{
    struct import_position position = {.router = router};

    if (!x || !y || (import->positions.count && vec_last(&import->positions)->router == router))
        return;
    /* 0 0 stands for unknown. */
    if (parse_position(import, &position, x, y) && (position.x != 0 || position.y != 0))
        vec_push(&import->positions, position);
}

/* Pixels reach past the range of degrees, and layout programs stay within 1 of the origin. */
static void settle(struct import *import, bool declared)
{
    bool any = false, in_range = true, spread = declared;

    vec_each (position, &import->positions) {
        if (position->declared != declared)
            continue;
        any = true;
        in_range &= are_degrees(position->y, position->x);
        spread |= fabs(position->x) > 1 || fabs(position->y) > 1;
    }
    if (any && !(in_range && spread)) {
        document_note(import->document, "positions were left out: they are not degrees");
        return;
    }
    if (any && !declared)
        document_note(import->document, "positions were taken as longitude and latitude");
    vec_each (position, &import->positions) {
        if (position->declared == declared)
            locate(import, position->router, position->y, position->x);
    }
}

void import_settle_positions(struct import *import)
{
    settle(import, true);
    settle(import, false);
}
