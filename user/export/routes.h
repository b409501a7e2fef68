/* What the two encapsulations' commands have in common. */
#pragma once

#include "export/export.h"
#include "tables/image.h"

struct exporter {
    const struct topology *topology;
    const struct router *router;
    const struct fib *fib;
    struct script *script;
};

/* The words of a next hop, with its share of the traffic relative to the route's others. */
struct next_hop {
    const char *words;
    double share;
};
typedef VEC(struct next_hop) next_hop_vec;

/* "via ADDRESS dev INTERFACE" for a core port. */
const char *export_via(const struct exporter *exporter, uint16_t port, unsigned version);
/* The unquoted name of a core port's device. */
const char *export_device(const struct exporter *exporter, uint16_t port);
/* Adds "HEAD HOP", or "HEAD nexthop HOP nexthop HOP...", and frees HOPS. */
void export_route(const struct exporter *exporter, const char *head, next_hop_vec *hops);

void export_mpls_labels(const struct exporter *exporter);
void export_mpls_steer(const struct exporter *exporter, const struct fib_steer *steer,
                       unsigned version, double share, next_hop_vec *hops);

int export_srv6_sids(const struct exporter *exporter, struct error *err);
void export_srv6_steer(const struct exporter *exporter, const struct fib_steer *steer, double share,
                       next_hop_vec *hops);
