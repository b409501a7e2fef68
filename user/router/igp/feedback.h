/* Notices that the routing daemon redistributes Sidestep's own routes into the IGP.
 *
 * To FRR they are kernel routes. With "redistribute kernel" the router then claims another's
 * prefix, so Sidestep takes its route away, so the claim ends and the route returns, for ever. To
 * end that, such a prefix gets no route from Sidestep, and keeps the IGP's. */
#pragma once

#include "topology/topology.h"

/* Zero is a new one. */
struct feedback {
    struct dict shared;  /* of the last translation */
    prefix_vec prefixes; /* those that have come back, in order */
};

/* Leaves a new one, which gives every prefix another chance. */
void feedback_free(struct feedback *feedback);

/* SHARED holds a struct prefix for each prefix that both this router and another advertise. */
void feedback_look(struct feedback *feedback, const struct dict *shared);
/* Sets topology->unrouted, and warns if it is not empty. */
void feedback_apply(const struct feedback *feedback, struct topology *topology);
