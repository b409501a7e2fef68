#include "lab/adapt.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "lab/parts.h"
#include "router/process/options.h"
#include "topology/load.h"
#include "topology/overrides.h"
#include "topology/syntax/emit.h"
#include "topology/syntax/quantity.h"
#include "topology/tree.h"

/* What one core can spare for BFD, as every probe wakes a daemon. */
#define PROBES_PER_CORE_SECOND 4000.0

#define ADDED_EDGE "host"

static int set_settings(struct adapter *adapter, struct error *err)
{
    struct settings settings = adapter->topology->settings;
    const struct args *options = &adapter->lab->options;

    if (settings_override(&settings, options, err))
        return -1;
    for (const struct option_spec *spec = override_options; spec->name; spec++) {
        if (args_has(options, spec->name))
            adapter_set(adapter, adapter->root, spec->name, args_value(options, spec->name));
    }
    return 0;
}

static const char *slower_interval(struct adapter *adapter)
{
    const struct topology *topology = adapter->topology;
    struct lab *lab = adapter->lab;
    double allowed = PROBES_PER_CORE_SECOND * (double)sysconf(_SC_NPROCESSORS_ONLN), ends = 0;

    vec_each (link, &topology->links) {
        if (link_has_arcs(link) && link->liveness.detection != DETECT_CARRIER &&
            !link->liveness.interval_us)
            ends += router_runs_sidestep(&topology->routers.at[link->ends[0].router]) +
                    router_runs_sidestep(&topology->routers.at[link->ends[1].router]);
    }
    if (ends / allowed * 1e6 <= DEFAULT_ECHO_INTERVAL_US)
        return NULL;

    const char *interval = pool_printf(&lab->pool, "%.0fms", ceil(ends / allowed * 1e3));
    vec_push(&lab->notes,
             pool_printf(&lab->pool,
                         "BFD timers are slower for a lab of this size: a probe every %s instead "
                         "of %s; --probe-interval sets them",
                         interval, quantity_text(DEFAULT_ECHO_INTERVAL_US, QUANTITY_TIME).text));
    return interval;
}

static int set_timers(struct adapter *adapter, struct error *err)
{
    const char *interval = args_value(&adapter->lab->options, "probe-interval");
    double us;

    if (interval && (quantity_parse(interval, QUANTITY_TIME, &us) || us < 100 || us > 60e6))
        return fail_input(err, "--probe-interval \"%s\" is not a time from 100us to 60s", interval);
    if (interval || (interval = slower_interval(adapter)))
        adapter_set(adapter, adapter_child(adapter, adapter->root, "liveness", NODE_MAP),
                    "interval", interval);
    return 0;
}

static int set_max_loss(struct adapter *adapter, struct error *err)
{
    const char *limit = args_value(&adapter->lab->options, "max-loss");
    double ppm;

    if (!limit)
        return 0;
    if (quantity_parse(limit, QUANTITY_SHARE, &ppm) || ppm < LEAST_MAX_LOSS_PPM ||
        ppm > MOST_MAX_LOSS_PPM)
        return fail_input(err, "--max-loss \"%s\" is not a share from 0.01%% to 100%%", limit);
    adapter_set(adapter, adapter_child(adapter, adapter->root, "liveness", NODE_MAP), "max_loss",
                limit);
    return 0;
}

/* The slot follows from the router's index, so that it survives edits. */
static int address_edge(struct adapter *adapter, const struct router *router, struct node *edge,
                        struct error *err)
{
    struct pool *pool = &adapter->document.pool;

    for (unsigned step = 0; step < SUBNET_SLOTS; step++) {
        unsigned slot = (router->index + step * 0x2001) % SUBNET_SLOTS;

        if (adapter->slot_taken[slot])
            continue;
        adapter->slot_taken[slot] = true;
        adapter_set(adapter, edge, "ipv4",
                    pool_printf(pool, "198.19.%u.%u/30", slot / 64, slot % 64 * 4 + 1));
        adapter_set(adapter, edge, "ipv6", pool_printf(pool, "fd53:5354:2:%x::1/64", slot));
        return 0;
    }
    return fail_input(err, "a lab has addresses for at most %d hosts", SUBNET_SLOTS);
}

static bool wants_host(const struct args *options, const struct router *router)
{
    const char *name;

    for (unsigned i = 0; (name = args_nth(options, "host", i)); i++) {
        if (!strcmp(name, router->name))
            return true;
    }
    return args_has(options, "hosts");
}

static int add_hosts(struct adapter *adapter, struct error *err)
{
    const struct router *router = adapter->topology->routers.at;

    node_each (map, node_get(adapter->root, "routers")) {
        if (!router->edges.count && wants_host(&adapter->lab->options, router))
            adapter_set(adapter,
                        node_add(adapter_child(adapter, map, "edges", NODE_LIST), NULL,
                                 node_new(&adapter->document, NODE_MAP)),
                        "interface", ADDED_EDGE);
        node_each (edge, node_get(map, "edges")) {
            if (!node_get(edge, "ipv4") && !node_get(edge, "ipv6") &&
                address_edge(adapter, router, edge, err))
                return -1;
        }
        router++;
    }
    return 0;
}

/* A guard forwards plain IP, and so may a stock router, for which every router on the way needs the
 * BGP routes. The flag outlasts the last stock router, so that Sidestep takes over without a gap.
 */
static void prepare_stock_under_frr(struct adapter *adapter)
{
    const struct router *router = adapter->topology->routers.at;
    struct lab *lab = adapter->lab;

    node_each (map, node_get(adapter->root, "routers")) {
        if (lab->frr_alone)
            node_assign(adapter_child(adapter, map, "stock", NODE_TEXT),
                        node_of_literal(&adapter->document, "true"));
        if (lab->frr_alone || lab->guards || !router_runs_sidestep(router))
            lab_set_flag(lab, "core-bgp");
        router++;
    }
}

static int rebuild(struct adapter *adapter, struct error *err)
{
    struct lab *lab = adapter->lab;
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    emit_document(adapter->root, false, stream);
    fclose(stream);
    lab->topology = topology_parse(lab_path(lab, LAB_TOPOLOGY_FILE), text, size, err);
    free(text);
    return lab->topology ? 0 : -1;
}

int lab_adapt(struct lab *lab, const struct topology *topology, struct error *err)
{
    struct adapter adapter = {lab, topology, .root = NULL};

    adapter.root = tree_of_topology(&(struct tree_maker){topology, &adapter.document, false});
    adapter_fit_vlans(&adapter);
    if (lab->igp != LAB_NO_IGP)
        prepare_stock_under_frr(&adapter);
    if (lab->igp != LAB_NO_IGP && (topology->policies.count || topology->lsps.count))
        vec_push(&lab->notes, "the file's policies and LSPs are not used under --igp");

    int result = set_settings(&adapter, err) || set_timers(&adapter, err) ||
                 set_max_loss(&adapter, err) || add_hosts(&adapter, err) || rebuild(&adapter, err);
    document_free(&adapter.document);
    return -result;
}
