/* Usage: stand_in TOPO ROUTER FRAMES FLOWS [DEAD_LINK]
 * Stands in for the daemon of a router with many links. It attaches the production program, with
 * that router's tables, to the interface "in", and makes every port lead to "out".
 *
 * FRAMES holds frames, each after one byte of length. It writes FLOWS for circulate.c, with what
 * the native build makes of each; with a dead link, only of those that the router repairs. Then it
 * prints a line. When its input ends, it checks the program's counters. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <net/if.h>
#include <string.h>

#include "dataplane/kernel.h"
#include "dataplane/native.h"
#include "protect/compile.h"
#include "tables/image.h"
#include "topology/load.h"

static struct {
    struct fib *fib;
    unsigned in_port;
    bool repairs;
    struct dataplane *dataplane;
    struct error err;
} rig;

#define check(condition) check_or_exit(condition, #condition)

static void check_or_exit(bool ok, const char *what)
{
    if (ok)
        return;
    fprintf(stderr, "stand_in: %s does not hold. %s\n", what, rig.err.message);
    exit(1);
}

/* Frames come in on the first live link. */
static void compile_tables(const char *path, const char *name, const char *dead_link)
{
    const struct topology *topology = topology_load(path, &rig.err);
    check(topology);
    uint32_t router = topology_find_router(topology, name, &rig.err);
    struct compiler *compiler = compiler_new(topology, &rig.err);
    check(compiler && router != NONE);
    struct tables *tables = compile_router(compiler, router, NULL, &rig.err);
    check(tables);
    rig.fib = tables_link(tables, NULL, &rig.err);
    check(rig.fib);

    if (dead_link) {
        uint32_t link = topology_find_link(topology, dead_link, &rig.err);

        check(link != NONE);
        rig.fib->ports[port_of_arc(topology, topology_arc_from(topology, link, router))].up = 0;
        rig.repairs = true;
    }
    rig.in_port = rig.fib->ports[1].up ? 1 : 2;
    rig.fib->ports[rig.in_port].ifindex = if_nametoindex("in");
    memcpy(rig.fib->ports[rig.in_port].mac, "\2\0\0\0\0\1", ETH_ALEN);
    image_index_ports(rig.fib);
}

static void attach_program(void)
{
    rig.dataplane = dataplane_new(dataplane_shape_for(rig.fib, 0), NULL, &rig.err);
    check(rig.dataplane && !dataplane_stage(rig.dataplane, rig.fib, rig.fib->size, &rig.err) &&
          !dataplane_switch(rig.dataplane, &rig.err));
    for (unsigned slot = 0; slot < rig.fib->port_count; slot++)
        check(!dataplane_set_interface(rig.dataplane, slot, if_nametoindex("out"), &rig.err));
    struct bpf_object *object = dataplane_open_program(rig.dataplane, &rig.err);

    check(object && !bpf_object__load(object));
    int program = bpf_program__fd(bpf_object__find_program_by_name(object, DATAPLANE_PROGRAM));
    check(!bpf_xdp_attach(if_nametoindex("in"), program, XDP_FLAGS_DRV_MODE, NULL));
}

static void write_frame(FILE *file, const uint8_t *bytes, unsigned length)
{
    check(length <= UINT8_MAX && putc((int)length, file) != EOF && fwrite(bytes, length, 1, file));
}

static void write_flows(const char *frames_path, const char *flows_path)
{
    FILE *frames = fopen(frames_path, "rb"), *flows = fopen(flows_path, "wb");
    uint8_t sent[UINT8_MAX], buffer[FRAME_HEADROOM + UINT8_MAX];

    check(frames && flows);
    for (int length; (length = getc(frames)) != EOF;) {
        struct frame frame = {buffer + FRAME_HEADROOM, length};

        check(fread(sent, length, 1, frames));
        memcpy(frame.data, sent, length);
        struct verdict verdict = native_forward(rig.fib, rig.in_port, &frame, NULL);

        check(rig.repairs || verdict.fate == FATE_SENT);
        if (verdict.fate == FATE_SENT && verdict.repaired == rig.repairs) {
            write_frame(flows, sent, length);
            write_frame(flows, frame.data, frame.length);
        }
    }
    check(!fclose(frames) && !fclose(flows));
}

static void check_counters(void)
{
    uint64_t counters[COUNTER_COUNT];
    struct port_counters port;

    check(!dataplane_read_counters(rig.dataplane, counters, &rig.err));
    for (unsigned reason = 0; reason < DROP_REASON_COUNT; reason++)
        check(!counters[reason]);
    for (unsigned slot = 0; slot < rig.fib->port_count; slot++) {
        check(!dataplane_read_port_counters(rig.dataplane, slot, &port, &rig.err));
        check(port.repaired == (rig.repairs ? port.packets : 0));
    }
}

int main(int argc, char **argv)
{
    check(argc == 5 || argc == 6);
    compile_tables(argv[1], argv[2], argv[5]);
    attach_program();
    write_flows(argv[3], argv[4]);
    check(puts("ready") != EOF && !fflush(stdout));
    while (getchar() != EOF)
        continue;
    check_counters();
    return 0;
}
