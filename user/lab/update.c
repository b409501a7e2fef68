/* Makes a request of running daemons, all at once. A new topology needs no order, since each keeps
 * to loop-free paths while it settles (docs/design/convergence.md). */
#include <math.h>

#include "lab/parts.h"

/* Each takes a file descriptor. */
#define MOST_AT_ONCE 256

static int tell_some(const struct lab *lab, const uint32_t *routers, uint32_t count,
                     json_t *request, struct error *err)
{
    struct control controls[MOST_AT_ONCE];
    int result = 0;

    for (uint32_t i = 0; i < count; i++) {
        const struct lab_node *node = &lab->nodes.at[routers[i]];

        if (lab_control_open(node, json_incref(request), &controls[i], err)) {
            error_prefix(err, "router \"%s\"", node->name);
            count = i;
            result = -1;
        }
    }
    for (uint32_t i = 0; i < count; i++) {
        struct error later;
        json_t *reply = lab_control_receive(&controls[i], INFINITY, result ? &later : err);

        if (!reply && !result) {
            error_prefix(err, "router \"%s\"", lab->nodes.at[routers[i]].name);
            result = -1;
        }
        json_decref(reply);
        control_close(&controls[i]);
    }
    return result;
}

int lab_tell_daemons(const struct lab *lab, const u32_vec *routers, json_t *request,
                     struct error *err)
{
    int result = 0;

    for (uint32_t first = 0; !result && first < routers->count; first += MOST_AT_ONCE) {
        uint32_t left = routers->count - first;

        result = tell_some(lab, routers->at + first, left < MOST_AT_ONCE ? left : MOST_AT_ONCE,
                           request, err);
    }
    json_decref(request);
    return result;
}
