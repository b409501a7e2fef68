/* Kernel MPLS: label routes, and the next hops that put IP into labels. */
#include "export/routes.h"

/* "16004/16006", or NULL if both lists are empty. BELOW may be NULL. */
static const char *stack_text(const struct exporter *exporter, const struct fib_hop *hop,
                              const struct fib_steer *below, unsigned version)
{
    struct wire_list lists[2] = {0};
    const char *text = NULL;

    image_read_list(exporter->fib, hop->list, hop->length, &lists[0]);
    if (below)
        image_read_list(exporter->fib, below->list, below->length, &lists[1]);
    for (const struct wire_list *list = lists; list < lists + 2; list++) {
        for (unsigned i = 0; i < list->length; i++) {
            uint32_t label = list->labels[i];

            if (label == LABEL_IPV4_NULL && version == 6)
                label = LABEL_IPV6_NULL;
            text = text ? pool_printf(&exporter->script->pool, "%s/%u", text, label)
                        : pool_printf(&exporter->script->pool, "%u", label);
        }
    }
    return text;
}

static const char *hop_words(const struct exporter *exporter, const char *verb, const char *stack,
                             uint16_t port, unsigned version)
{
    const char *via = export_via(exporter, port, version);

    return stack ? pool_printf(&exporter->script->pool, "%s %s %s", verb, stack, via) : via;
}

static const struct fib_route *route_of_label(const struct fib *fib, uint32_t label)
{
    uint32_t found = label;
    const struct fib_route *route = image_next_label(fib, &found);

    return found == label ? route : NULL;
}

void export_mpls_steer(const struct exporter *exporter, const struct fib_steer *steer,
                       unsigned version, double share, next_hop_vec *hops)
{
    const struct fib_route *first = image_at(exporter->fib, steer->first);
    struct fib_steer below = *steer;

    if (!first) {
        first =
            route_of_label(exporter->fib, *(const uint32_t *)image_at(exporter->fib, below.list));
        below.list += sizeof(uint32_t);
        below.length--;
    }
    for (unsigned i = 0; first && first->action == FIB_FORWARD && i < first->primary; i++) {
        const struct fib_hop *hop = (const struct fib_hop *)route_entries(first) + i;
        const char *stack = stack_text(exporter, hop, &below, version);

        vec_push(hops,
                 (struct next_hop){hop_words(exporter, "encap mpls", stack, hop->port, version),
                                   share / first->primary});
    }
}

/* Linux pops a label that it sends to lo, and looks at what was below. */
static void pop_and_go_on(const struct exporter *exporter, uint32_t label)
{
    script_add(exporter->script, "ip -M route replace %u dev lo", label);
}

static void export_label(const struct exporter *exporter, uint32_t label,
                         const struct fib_route *route)
{
    const struct fib_hop *entries = route_entries(route);
    next_hop_vec hops = {0};

    if (route->action == FIB_POP)
        pop_and_go_on(exporter, label);
    for (unsigned i = 0; route->action == FIB_FORWARD && i < route->primary; i++) {
        const char *stack = stack_text(exporter, &entries[i], NULL, 4);

        vec_push(&hops, (struct next_hop){hop_words(exporter, "as", stack, entries[i].port, 4), 1});
    }
    if (hops.count)
        export_route(exporter,
                     pool_printf(&exporter->script->pool, "ip -M route replace %u", label), &hops);
}

void export_mpls_labels(const struct exporter *exporter)
{
    const struct topology *topology = exporter->topology;
    struct script *script = exporter->script;
    const struct fib_route *route;

    script_add(script, "modprobe -qa mpls_router mpls_iptunnel 2>/dev/null || true");
    script_add(script, "sysctl -qw net.mpls.platform_labels=%u net.mpls.conf.lo.input=1",
               LABEL_LIMIT - 1);
    vec_each (arc, &exporter->router->arcs) {
        if (arc == exporter->router->arcs.at ||
            arc_local(topology, *arc) != arc_local(topology, arc[-1]))
            script_add(script, "sysctl -qw %s",
                       script_setting(script, "mpls",
                                      export_device(exporter, port_of_arc(topology, *arc)),
                                      "input=1"));
    }

    for (uint32_t label = 0; (route = image_next_label(exporter->fib, &label)); label++)
        export_label(exporter, label, route);
    for (uint32_t id = 1; id <= TOPOLOGY_MAX_LINKS; id++) {
        if (topology_link_of_id(topology, id) != NONE)
            pop_and_go_on(exporter, topology->failure_labels + id);
    }
    pop_and_go_on(exporter,
                  topology->failure_labels + WIRE_TARGET_OFFSET + exporter->router->index);
}
