/* Usage: circulate PROGRAMS TOPO ROUTER FRAMES [DEAD_LINK]
 * Keeps frames going round: feed -> in -> the program under test -> out -> turn -> feed. Run it in
 * a network namespace that has those two veth pairs (tests/bench/bench_dataplane.py).
 *
 * FRAMES holds frames, each after one byte of length. With a dead link, only those that the router
 * repairs are used. It prints how many it uses, and then answers each line "PROGRAM CORES
 * IN_FLIGHT" with laps a second. PROGRAM is bare, kernel or sidestep. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "circulate.h"
#include "dataplane/kernel.h"
#include "dataplane/native.h"
#include "protect/compile.h"
#include "tables/image.h"

#define LEAST_FLOWS 64
#define IPV6_HOP_LIMIT (ETH_HLEN + 7)

static struct {
    struct fib *fib;
    unsigned in_port;
    bool repairs;
    struct dataplane *dataplane;
    struct bpf_object *programs, *sidestep;
    struct ring *ring;
    struct error err;
} rig;

#define check(condition) check_or_exit(condition, #condition)

static void check_or_exit(bool ok, const char *what)
{
    if (ok)
        return;
    fprintf(stderr, "circulate: %s does not hold. %s\n", what, rig.err.message);
    exit(1);
}

/* Every port leads to "out", and frames come in on the first live link. */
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

static void attach(const char *interface, const struct bpf_object *object, const char *name)
{
    const struct bpf_program *program = bpf_object__find_program_by_name(object, name);

    check(program && !bpf_xdp_attach(if_nametoindex(interface), bpf_program__fd(program),
                                     XDP_FLAGS_DRV_MODE, NULL));
}

static void aim(const char *map, const char *interface)
{
    check(!bpf_map_update_elem(bpf_object__find_map_fd_by_name(rig.programs, map), &(__u32){0},
                               &(__u32){if_nametoindex(interface)}, BPF_ANY));
}

static void load_programs(const char *path)
{
    rig.dataplane = dataplane_new(dataplane_shape_for(rig.fib, 0), NULL, &rig.err);
    check(rig.dataplane && !dataplane_stage(rig.dataplane, rig.fib, &rig.err) &&
          !dataplane_switch(rig.dataplane, &rig.err));
    for (unsigned slot = 0; slot < rig.fib->port_count; slot++)
        check(!dataplane_set_interface(rig.dataplane, slot, if_nametoindex("out"), &rig.err));
    rig.sidestep = dataplane_open_program(rig.dataplane, &rig.err);
    rig.programs = bpf_object__open(path);
    check(rig.sidestep && !bpf_object__load(rig.sidestep));
    check(rig.programs && !bpf_object__load(rig.programs));

    rig.ring = mmap(NULL, sizeof *rig.ring, PROT_READ | PROT_WRITE, MAP_SHARED,
                    bpf_object__find_map_fd_by_name(rig.programs, "state"), 0);
    check(rig.ring != MAP_FAILED);
    aim("onward", "out");
    aim("back", "feed");
    attach("turn", rig.programs, "turn");
}

/* BUFFER has FRAME_HEADROOM and 256 bytes. */
static struct frame frame_of(__u32 number, uint8_t *buffer)
{
    const struct flow *flow = &rig.ring->flows[number];
    struct frame frame = {buffer + FRAME_HEADROOM, flow->length};

    memset(frame.data, 0, frame.length);
    memcpy(frame.data, flow->head, frame.length - RING_PAYLOAD);
    memcpy(frame.data + frame.length - sizeof number, &number, sizeof number);
    return frame;
}

static void read_flows(const char *path)
{
    FILE *file = fopen(path, "rb");
    uint8_t buffer[FRAME_HEADROOM + 256];

    check(file);
    for (int length; rig.ring->flow_count < RING_FLOWS && (length = getc(file)) != EOF;) {
        struct flow *flow = &rig.ring->flows[rig.ring->flow_count];

        check(fread(buffer, length, 1, file) && length > RING_PAYLOAD &&
              length <= RING_PAYLOAD + (int)sizeof flow->head);
        flow->length = length;
        memcpy(flow->head, buffer, length - RING_PAYLOAD);

        struct frame frame = frame_of(rig.ring->flow_count, buffer);
        struct verdict verdict = native_forward(rig.fib, rig.in_port, &frame, NULL);
        check(rig.repairs || verdict.fate == FATE_SENT);
        rig.ring->flow_count += verdict.fate == FATE_SENT && verdict.repaired == rig.repairs;
    }
    fclose(file);
    check(rig.ring->flow_count >= LEAST_FLOWS);
}

static void expect_from(const char *program)
{
    for (__u32 number = 0; number < rig.ring->flow_count; number++) {
        uint8_t buffer[FRAME_HEADROOM + 256];
        struct frame frame = frame_of(number, buffer);
        struct flow *flow = &rig.ring->flows[number];

        if (strcmp(program, DATAPLANE_PROGRAM) == 0)
            native_forward(rig.fib, rig.in_port, &frame, NULL);
        else if (strcmp(program, "kernel") == 0)
            frame.data[IPV6_HOP_LIMIT]--;
        flow->expected_length = frame.length;
        memcpy(&flow->expected_word, frame.data + ETH_HLEN, sizeof flow->expected_word);
    }
}

/* A veth keeps frames on the CPU that sent them, in a queue for each CPU. */
static void inject_on(unsigned cpu, unsigned in_flight)
{
    struct sockaddr_ll to = {.sll_family = AF_PACKET, .sll_ifindex = if_nametoindex("feed")};
    int fd = socket(AF_PACKET, SOCK_RAW, 0);
    cpu_set_t only;

    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    check(fd >= 0 && !sched_setaffinity(0, sizeof only, &only) &&
          !setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){1}, sizeof(int)));
    /* The first frames would otherwise take the CPU from the sender of the rest. */
    check(!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){1}));
    for (unsigned i = 0; i < in_flight; i++) {
        uint8_t buffer[FRAME_HEADROOM + 256];
        struct frame frame = frame_of(i * rig.ring->flow_count / in_flight, buffer);

        check(sendto(fd, frame.data, frame.length, 0, (void *)&to, sizeof to) == frame.length);
    }
    close(fd);
    check(!sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0}));
}

static int compare_intervals(const void *a, const void *b)
{
    return COMPARE(*(const __u64 *)a, *(const __u64 *)b);
}

/* By the median interval between stamps, which leaves out the time that other work had the CPU. */
static double rate_of(const volatile struct core *core)
{
    __u64 intervals[STAMPS - 1];

    for (unsigned waits = 0; core->stamps < STAMPS; waits++) {
        check(waits < 3000);
        usleep(10000);
    }
    check(!core->wrong);
    for (unsigned i = 0; i < STAMPS - 1; i++)
        intervals[i] = core->stamp_ns[i + 1] - core->stamp_ns[i];
    qsort(intervals, STAMPS - 1, sizeof *intervals, compare_intervals);
    const __u64 median = intervals[STAMPS / 2 - 1];
    return 1e9 * LAPS_PER_STAMP / (double)median;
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

static double run(const char *program, unsigned cores, unsigned in_flight)
{
    double rate = 0;

    check(cores <= RING_CORES);
    attach("in", strcmp(program, DATAPLANE_PROGRAM) == 0 ? rig.sidestep : rig.programs, program);
    expect_from(program);
    rig.ring->timing = 0;
    memset(rig.ring->cores, 0, sizeof rig.ring->cores);
    for (unsigned cpu = 0; cpu < cores; cpu++)
        inject_on(RING_CORES - 1 - cpu, in_flight);
    rig.ring->timing = 1;
    for (unsigned cpu = 0; cpu < cores; cpu++)
        rate += rate_of(&rig.ring->cores[RING_CORES - 1 - cpu]);
    usleep(20000); /* for the last frames to die */
    check_counters();
    return rate;
}

int main(int argc, char **argv)
{
    char line[64];

    check(argc == 5 || argc == 6);
    compile_tables(argv[2], argv[3], argv[5]);
    load_programs(argv[1]);
    read_flows(argv[4]);
    setlinebuf(stdout);
    printf("%u\n", rig.ring->flow_count);
    while (fgets(line, sizeof line, stdin)) {
        char *rest = line;
        const char *program = strsep(&rest, " ");

        check(rest);
        unsigned cores = strtoul(rest, &rest, 10);
        printf("%.0f\n", run(program, cores, strtoul(rest, NULL, 10)));
    }
    return 0;
}
