/* Usage: forward TOPO ROUTER native|full|xdp
 * Passes single frames through one router's tables; "full" is the native build without its express
 * lane. Each line of input is a request,
 *   {"port": NAME, "down": [NAME], "frame": HEX, "repeat": N}
 * where a port is "host", "edge" or a link. Each line of output says what became of the frame and
 * what the daemon would send because of it. The first lists the ports. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <jansson.h>
#include <string.h>

#include "dataplane/icmp.h"
#include "dataplane/kernel.h"
#include "dataplane/native.h"
#include "dataplane/test_run.h"
#include "protect/compile.h"
#include "tables/image.h"
#include "topology/load.h"

static struct {
    const struct topology *topology;
    const struct router *router;
    struct fib *fib;
    struct test_run *kernel;
    struct ring_buffer *events;
    json_t *routed, *transmitted, *requests;
    struct error err;
    bool no_express;
} bench;

static void check(bool ok)
{
    if (ok)
        return;
    fprintf(stderr, "forward: %s\n", bench.err.message);
    exit(1);
}

static const char *port_name(unsigned port)
{
    uint32_t arc = arc_of_port(bench.router, port);

    if (arc != NONE)
        return bench.topology->links.at[arc_link(arc)].name;
    return port == FIB_HOST_PORT ? "host" : "edge";
}

static unsigned port_named(const json_t *name)
{
    unsigned port = 0;

    while (strcmp(port_name(port), json_string_value(name)) != 0)
        check(++port < bench.fib->port_count);
    return port;
}

static json_t *hex(const uint8_t *bytes, size_t size)
{
    char *text = xcalloc(size + 1, 2);

    for (size_t i = 0; i < size; i++)
        snprintf(text + 2 * i, 3, "%02x", bytes[i]);
    json_t *value = json_string(text);
    free(text);
    return value;
}

static struct frame frame_from_hex(const char *text)
{
    static uint8_t buffer[FRAME_HEADROOM + UINT16_MAX];
    struct frame frame = {buffer + FRAME_HEADROOM, 0};

    for (; *text && frame.length < UINT16_MAX; text += 2)
        frame.data[frame.length++] = strtoul((char[]){text[0], text[1], 0}, NULL, 16);
    return frame;
}

static void on_route(struct icmp_output *self, const uint8_t *packet, size_t size)
{
    (void)self;
    json_array_append_new(bench.routed, hex(packet, size));
}

static void on_transmit(struct icmp_output *self, unsigned port, const uint8_t *frame, size_t size)
{
    (void)self;
    json_array_append_new(bench.transmitted, json_pack("[so]", port_name(port), hex(frame, size)));
}

static void on_event(struct native_hooks *self, const struct event *event)
{
    (void)self;
    icmp_answer(event, bench.fib, &bench.router->ipv4,
                &(struct icmp_output){on_route, on_transmit, NULL});
    if (event->kind != EVENT_NO_REPAIR)
        return;

    json_t *request = json_pack("[i]", event->key.target);
    for (unsigned i = 0; i < image_count_failures(event->key.failed); i++)
        json_array_append_new(request, json_integer(event->key.failed[i]));
    json_array_append_new(bench.requests, request);
}

static int on_ring_event(void *context, void *data, size_t size)
{
    (void)context;
    (void)size;
    on_event(NULL, data);
    return 0;
}

/* So that one request's events do not count against the next one's. */
static void refill_allowances(void)
{
    uint64_t *zeros = xcalloc(libbpf_num_possible_cpus(), sizeof *zeros);

    for (__u32 kind = 0; kind < 2; kind++)
        bpf_map_update_elem(test_run_dataplane(bench.kernel)->maps[MAP_LIMITS], &kind, zeros, 0);
    free(zeros);
}

static struct verdict run(unsigned port, struct frame *frame)
{
    struct verdict verdict;

    if (!bench.kernel)
        return native_forward(
            bench.fib, port, frame,
            &(struct native_hooks){.event = on_event, .no_express = bench.no_express});
    check(!test_run_forward(bench.kernel, bench.fib, port, frame, &verdict, &bench.err));
    if (!bench.events)
        bench.events = ring_buffer__new(test_run_dataplane(bench.kernel)->maps[MAP_EVENTS],
                                        on_ring_event, NULL, NULL);
    ring_buffer__consume(bench.events);
    return verdict;
}

static json_t *serve(const json_t *request)
{
    static const char *const fates[] = {"sent", "kernel", "dropped"};
    const json_t *down = json_object_get(request, "down");
    json_int_t repeat = json_integer_value(json_object_get(request, "repeat"));
    struct verdict verdict;
    struct frame frame;

    for (unsigned port = 0; port < bench.fib->port_count; port++)
        bench.fib->ports[port].up = 1;
    for (size_t i = 0; i < json_array_size(down); i++)
        bench.fib->ports[port_named(json_array_get(down, i))].up = 0;
    bench.routed = json_array();
    bench.transmitted = json_array();
    bench.requests = json_array();
    do {
        frame = frame_from_hex(json_string_value(json_object_get(request, "frame")));
        verdict = run(port_named(json_object_get(request, "port")), &frame);
    } while (--repeat > 0);
    if (bench.kernel)
        refill_allowances();

    const char *detail = verdict.fate == FATE_SENT ? port_name(verdict.port) : "";
    if (verdict.fate == FATE_DROPPED) {
        detail = counter_info[verdict.reason].name;
        frame.length = 0;
    }
    return json_pack("{ss ss sb so so so so}", "fate", fates[verdict.fate], "detail", detail,
                     "repaired", verdict.repaired, "frame", hex(frame.data, frame.length), "routed",
                     bench.routed, "transmitted", bench.transmitted, "requests", bench.requests);
}

static void reply(json_t *value)
{
    json_dumpf(value, stdout, JSON_COMPACT);
    putchar('\n');
    fflush(stdout);
    json_decref(value);
}

static json_t *describe_ports(void)
{
    json_t *ports = json_object();

    for (unsigned number = 0; number < bench.fib->port_count; number++) {
        const struct fib_port *port = &bench.fib->ports[number];

        json_object_set_new(ports, port_name(number),
                            json_pack("[ooi]", hex(port->mac, sizeof port->mac),
                                      hex(port->peer_mac, sizeof port->peer_mac), port->vlan));
    }
    return ports;
}

int main(int argc, char **argv)
{
    check(argc == 4);
    bench.topology = topology_load(argv[1], &bench.err);
    check(bench.topology);
    uint32_t router = topology_find_router(bench.topology, argv[2], &bench.err);
    struct compiler *compiler = router == NONE ? NULL : compiler_new(bench.topology, &bench.err);
    check(compiler);
    struct tables *tables = compile_router(compiler, router, NULL, &bench.err);
    check(tables);
    bench.fib = tables_link(tables, NULL, &bench.err);
    check(bench.fib);
    bench.router = &bench.topology->routers.at[router];
    bench.no_express = strcmp(argv[3], "full") == 0;
    bench.kernel = strcmp(argv[3], "xdp") == 0 ? test_run_new() : NULL;

    reply(describe_ports());
    for (json_t *request; (request = json_loadf(stdin, JSON_DISABLE_EOF_CHECK, NULL));) {
        reply(serve(request));
        json_decref(request);
    }
    return 0;
}
