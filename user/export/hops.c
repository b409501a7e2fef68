/* Next hops as iproute2 spells them. */
#include <math.h>

#include "export/routes.h"

#define MAX_WEIGHT 256

const char *export_device(const struct exporter *exporter, uint16_t port)
{
    uint32_t arc = arc_of_port(exporter->router, port);

    return script_device(exporter->script, arc_near(exporter->topology, arc)->interface,
                         arc_local_link(exporter->topology, arc)->vlan);
}

const char *export_via(const struct exporter *exporter, uint16_t port, unsigned version)
{
    const struct link_end *far = arc_far(exporter->topology, arc_of_port(exporter->router, port));

    return pool_printf(&exporter->script->pool, "via %s %s dev %s", version == 4 ? "inet" : "inet6",
                       address_text(version == 4 ? &far->ipv4.address : &far->ipv6.address).text,
                       script_word(exporter->script, export_device(exporter, port)));
}

void export_route(const struct exporter *exporter, const char *head, next_hop_vec *hops)
{
    struct pool *pool = &exporter->script->pool;
    double least = INFINITY, most = 0;

    vec_each (hop, hops) {
        least = fmin(least, hop->share);
        most = fmax(most, hop->share);
    }
    vec_each (hop, hops) {
        head = pool_printf(pool, "%s%s %s", head, hops->count > 1 ? " nexthop" : "", hop->words);
        if (most - least > most / MAX_WEIGHT)
            head = pool_printf(pool, "%s weight %.0f", head,
                               fmax(1, round(hop->share / most * MAX_WEIGHT)));
    }
    script_add(exporter->script, "%s", head);
    vec_free(hops);
}
