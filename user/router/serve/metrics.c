#include "router/serve/metrics.h"

#include <string.h>

#include "router/serve/whole.h"
#include "tables/image.h"

#define MAX_REQUEST_BYTES 8192

/* Its value is the member KEY of a view. A name that ends in _total is a counter. */
struct metric {
    const char *name, *key, *help;
};

static const struct metric link_metrics[] = {
    {"link_up", "up", "Whether the link is in use"},
    {"link_failures_total", "failures", "Times that the link stopped working"},
    {"link_packets_total", "packets", "Packets that XDP sent over the link"},
    {"link_bytes_total", "bytes", "Bytes that XDP sent over the link"},
    {"link_repaired_packets_total", "repaired", "Packets that a backup or repair put on the link"},
    {"link_dropped_packets_total", "dropped",
     "Packets that XDP sent and the link's driver dropped"},
    {0},
};

/* A new label would start new series, so those above get the interface by a join with the first. */
static const struct metric interface_metrics[] = {
    {"link_info", "info", "Which interface the link has"},
    {"link_protected", "protected", "Whether the link has a repair"},
    {0},
};

/* Only for the links on which they are measured. */
static const struct metric quality_metrics[] = {
    {"link_loss_ratio", "loss", "Share of frames lost in the last 10 s, in the worse direction"},
    {"link_loss_out_ratio", "loss_out", "The same for what this router sends"},
    {"link_loss_in_ratio", "loss_in", "The same for what the neighbour sends"},
    {"link_lossy", "lossy", "Whether the link is damaged, and loses more than its limit"},
    {"link_congested", "congested", "Whether the link loses frames because it is full"},
    {"link_round_trip_seconds", "round_trip_us", "Round trip of the link's probes"},
    {0},
};

static const struct metric edge_metrics[] = {
    {"edge_up", "up", "Whether the edge is in use"},
    {"edge_failures_total", "failures", "Times that the edge lost its carrier or its gateway"},
    {0},
};

static const struct metric upstream_metrics[] = {
    {"upstream_up", "up", "Whether the upstream works"},
    {"upstream_protected", "protected", "Whether another upstream can stand in for it"},
    {"upstream_diverted", "diverted", "Whether another upstream stands in for it now"},
    {0},
};

static const struct metric table_metrics[] = {
    {"table_bytes", "bytes", "Size of the tables"},
    {"labels", "labels", "Labels in the tables"},
    {"prefixes", "prefixes", "Prefixes in the tables"},
    {"repairs", "repairs", "Repairs in the tables"},
    {"repairs_on_demand", "repairs_on_demand", "Repairs in the tables that were added on demand"},
    {"repairs_in_use", "repairs_in_use", "Repairs around links of this router that are down now"},
    {0},
};

static const struct metric protection_metrics[] = {
    {"routes", "routes", "Routers that this one reaches"},
    {"routes_covered", "covered", "Routes that survive the failure of any one local link"},
    {"routes_cut_off", "cut_off", "Routes over a link that no path can avoid"},
    {"routes_uncovered", "uncovered", "Routes that could be protected and are not"},
    {0},
};

static const struct metric daemon_metrics[] = {
    {"updates_total", "updates", "Topologies applied"},
    {"updates_refused_total", "updates_refused", "Topologies refused"},
    {"netlink_resyncs_total", "resyncs", "Times that the kernel dropped link notices"},
    {"stands_by", "stands_by", "Whether the kernel still forwards in Sidestep's place"},
    {0},
};

static const struct metric igp_metrics[] = {
    {"igp_current", "current", "Whether the routing daemon's whole database is followed"},
    {"igp_records", "records", "LSPs or LSAs in the copy of that database"},
    {"igp_routers", "routers", "Routers in the topology that is in use"},
    {"igp_warnings", "warning_count", "Conflicts and guesses in that topology"},
    {"igp_received_total", "received", "LSPs or LSAs that the routing daemon has sent"},
    {"igp_refused_total", "refused", "Packets from the routing daemon that were malformed"},
    {0},
};

static void declare(FILE *out, const char *name, const char *help)
{
    fprintf(out, "# HELP sidestep_%s %s.\n# TYPE sidestep_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

static json_int_t number_at(const json_t *view, const char *key)
{
    const json_t *value = json_object_get(view, key);

    return json_is_true(value) ? 1 : json_integer_value(value);
}

/* BEFORE is the brace or the comma. */
static void write_label(FILE *out, char before, const char *name, const json_t *view,
                        const char *key)
{
    fprintf(out, "%c%s=\"", before, name);
    for (const char *at = json_string_value(json_object_get(view, key)); *at; at++) {
        if (strchr("\\\"\n", *at))
            fputc('\\', out);
        fputc(*at == '\n' ? 'n' : *at, out);
    }
    fputc('"', out);
}

static void write_plain(FILE *out, const struct metric *metric, const json_t *view)
{
    for (; metric->name; metric++) {
        declare(out, metric->name, metric->help);
        fprintf(out, "sidestep_%s %lld\n", metric->name, number_at(view, metric->key));
    }
}

static void write_ports(FILE *out, const struct metric *metric, const json_t *ports)
{
    bool has_interface = metric == interface_metrics || metric == quality_metrics;
    const json_t *port;
    size_t i;

    for (; metric->name; metric++) {
        declare(out, metric->name, metric->help);
        json_array_foreach (ports, i, port) {
            const json_t *value = json_object_get(port, metric->key);

            if (json_is_null(value))
                continue;
            fprintf(out, "sidestep_%s", metric->name);
            if (json_object_get(port, "edge")) {
                write_label(out, '{', "edge", port, "edge");
            } else if (json_object_get(port, "group")) {
                write_label(out, '{', "interface", port, "interface");
                write_label(out, ',', "group", port, "group");
            } else {
                write_label(out, '{', "link", port, "name");
                write_label(out, ',', "neighbour", port, "neighbour");
            }
            if (has_interface)
                write_label(out, ',', "interface", port, "interface");
            if (json_is_real(value) || strstr(metric->name, "_seconds"))
                fprintf(out, "} %g\n", json_number_value(value) / (json_is_real(value) ? 1 : 1e6));
            else
                fprintf(out, "} %lld\n", number_at(port, metric->key));
        }
    }
}

static void write_counters(FILE *out, const json_t *view)
{
    declare(out, "drops_total", "Packets that XDP dropped");
    for (enum counter counter = 0; counter < DROP_REASON_COUNT; counter++)
        fprintf(out, "sidestep_drops_total{reason=\"%s\"} %lld\n", counter_info[counter].name,
                number_at(json_object_get(view, "drops"), counter_info[counter].name));
    for (enum counter counter = DROP_REASON_COUNT; counter < COUNTER_COUNT; counter++) {
        const struct counter_info *info = &counter_info[counter];
        char *name = xasprintf("%s_total", info->name);

        write_plain(out, (const struct metric[]){{name, info->name, info->help}, {0}},
                    json_object_get(view, "counters"));
        free(name);
    }
}

static void write_status(FILE *out, const json_t *status)
{
    static const char *const keys[] = {"router", "version", "scheme", "encap", "mode"};

    declare(out, "info", "What runs here");
    fputs("sidestep_info", out);
    for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
        write_label(out, i ? ',' : '{', keys[i], status, keys[i]);
    fputs("} 1\n", out);
    write_plain(out, table_metrics, json_object_get(status, "tables"));
    write_plain(out, protection_metrics, json_object_get(status, "protection"));
    write_plain(out, daemon_metrics, status);
}

static void write_time(FILE *out, const char *name, const char *help, uint64_t monotonic_ns)
{
    declare(out, name, help);
    fprintf(out, "sidestep_%s %.6f\n", name,
            monotonic_ns ? (double)clock_wall_ns(monotonic_ns) / SECOND : 0);
}

static void write_times(FILE *out, struct instance *instance)
{
    port_vec ports = links_snapshot(&instance->forwarder.links);
    uint64_t last = 0;

    vec_each (port, &ports) {
        if (port->role == FIB_PORT_CORE && port->health.changed_at > last)
            last = port->health.changed_at;
    }
    vec_free(&ports);
    write_time(out, "last_link_switch_timestamp_seconds",
               "When a link last went into or out of use", last);
    write_time(out, "last_table_switch_timestamp_seconds", "When the tables were last replaced",
               instance->forwarder.switched_at);
}

static void write_igp(FILE *out, const struct instance *instance)
{
    json_t *igp = view_igp(instance);
    const char *state = json_string_value(json_object_get(igp, "state"));

    if (state) {
        bool is_current = !strcmp(state, "current") && instance->refusal.status == STATUS_OK;

        json_object_update_new(igp,
                               json_pack("{s:b, s:i}", "current", is_current, "warning_count",
                                         (int)json_array_size(json_object_get(igp, "warnings"))));
        write_plain(out, igp_metrics, igp);
    }
    json_decref(igp);
}

static void write_upstreams(FILE *out, struct instance *first)
{
    json_t *view = view_upstreams(first->fallback ?: first);

    write_ports(out, upstream_metrics, json_object_get(view, "upstreams"));
    json_decref(view);
}

static int write_forwarding(FILE *out, struct instance *instance, struct error *err)
{
    struct instance *acting = instance_acting(instance);
    json_t *status = whole_status(instance, err), *links = whole_links(acting, err);
    json_t *counters = whole_counters(acting, err);
    int result = status && links && counters ? 0 : -1;

    if (!result) {
        for (size_t i = 0; i < json_array_size(json_object_get(links, "links")); i++)
            json_object_set_new(json_array_get(json_object_get(links, "links"), i), "info",
                                json_true());
        write_status(out, status);
        write_ports(out, link_metrics, json_object_get(links, "links"));
        write_ports(out, interface_metrics, json_object_get(links, "links"));
        write_ports(out, quality_metrics, json_object_get(links, "links"));
        write_ports(out, edge_metrics, json_object_get(links, "edges"));
        write_counters(out, counters);
        write_times(out, whole_main(acting));
    }
    json_decref(status);
    json_decref(links);
    json_decref(counters);
    return result;
}

/* Text to free(), or NULL. */
static char *exposition(struct instance *instance, struct error *err)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    int result = instance_config(whole_main(instance)) ? write_forwarding(out, instance, err) : 0;

    write_igp(out, whole_main(instance));
    write_upstreams(out, instance);
    fclose(out);
    if (!result)
        return text;
    free(text);
    return NULL;
}

static void respond(struct server *server, client_id client, const char *status, const char *body)
{
    char *response =
        xasprintf("HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; "
                  "charset=utf-8\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n%s",
                  status, strlen(body), body);

    server_answer(server, client, response, CLIENT_ANSWERED);
    free(response);
}

static void serve(struct server *server, client_id client, const char *request, size_t size)
{
    static const char wanted[] = "GET /metrics";
    const size_t length = sizeof wanted - 1;
    struct error err = {0};

    if (size <= length || memcmp(request, wanted, length) != 0 || !strchr(" ?", request[length])) {
        respond(server, client, "404 Not Found", "Only GET /metrics is served.\n");
        return;
    }
    char *text = exposition(server->context, &err);
    respond(server, client, text ? "200 OK" : "500 Internal Server Error", text ?: err.message);
    free(text);
}

const struct protocol metrics_protocol = {"\r\n\r\n", MAX_REQUEST_BYTES, serve};
