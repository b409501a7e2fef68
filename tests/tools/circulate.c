/* Usage: circulate PROGRAMS FLOWS [BASELINE]
 * Keeps frames going round: feed -> in -> the routers under test -> out -> turn -> feed. Run it in
 * the network namespace that has the veths "feed" and "turn" (tests/support/ring.py).
 *
 * FLOWS holds pairs of frames, each after one byte of length: one to send, and what must come back.
 * BASELINE is a program of circulate.bpf.c to attach to "in". The tool prints how many flows it
 * uses, and then answers each line "CORES IN_FLIGHT" with laps a second. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "circulate.h"

#define LEAST_FLOWS 64

static struct bpf_object *programs;
static struct ring *ring;

#define check(condition) check_or_exit(condition, #condition)

static void check_or_exit(bool ok, const char *what)
{
    if (ok)
        return;
    fprintf(stderr, "circulate: %s does not hold\n", what);
    exit(1);
}

static void attach(const char *interface, const char *name)
{
    const struct bpf_program *program = bpf_object__find_program_by_name(programs, name);

    check(program && !bpf_xdp_attach(if_nametoindex(interface), bpf_program__fd(program),
                                     XDP_FLAGS_DRV_MODE, NULL));
}

static void aim(const char *map, __u32 key, const char *interface)
{
    check(!bpf_map_update_elem(bpf_object__find_map_fd_by_name(programs, map), &key,
                               &(__u32){if_nametoindex(interface)}, BPF_ANY));
}

static void load_programs(const char *path, const char *baseline)
{
    programs = bpf_object__open(path);
    check(programs && !bpf_object__load(programs));
    ring = mmap(NULL, sizeof *ring, PROT_READ | PROT_WRITE, MAP_SHARED,
                bpf_object__find_map_fd_by_name(programs, "state"), 0);
    check(ring != MAP_FAILED);
    aim("back", 0, "feed");
    attach("turn", "turn");
    if (!baseline)
        return;
    /* Linux routers in a row have their "out" in another namespace, and need no map. */
    if (if_nametoindex("out")) {
        aim("onward", 0, "out");
        aim("onward", if_nametoindex("out"), "out");
    }
    attach("in", baseline);
}

/* Returns its length, or 0 at the end of the file. */
static unsigned read_frame(FILE *file, __u8 frame[UINT8_MAX])
{
    int length = getc(file);

    if (length == EOF)
        return 0;
    check(length > RING_PAYLOAD && fread(frame, length, 1, file));
    return length;
}

static void read_flows(const char *path)
{
    FILE *file = fopen(path, "rb");
    __u8 frame[UINT8_MAX];

    check(file);
    for (unsigned length; ring->flow_count < RING_FLOWS && (length = read_frame(file, frame));) {
        struct flow *flow = &ring->flows[ring->flow_count++];

        check(length <= RING_PAYLOAD + sizeof flow->head);
        flow->length = length;
        memcpy(flow->head, frame, length - RING_PAYLOAD);
        flow->expected_length = read_frame(file, frame);
        memcpy(&flow->expected_word, frame + ETH_HLEN, sizeof flow->expected_word);
    }
    fclose(file);
    check(ring->flow_count >= LEAST_FLOWS);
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
        __u32 number = i * ring->flow_count / in_flight;
        const struct flow *flow = &ring->flows[number];
        __u8 frame[sizeof flow->head + RING_PAYLOAD] = {0};

        memcpy(frame, flow->head, flow->length - RING_PAYLOAD);
        memcpy(frame + flow->length - sizeof number, &(__u32){RING_FIRST_NUMBER + number},
               sizeof number);
        check(sendto(fd, frame, flow->length, 0, (void *)&to, sizeof to) == flow->length);
    }
    close(fd);
    check(!sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0}));
}

static int compare_intervals(const void *a, const void *b)
{
    __u64 first = *(const __u64 *)a, second = *(const __u64 *)b;

    return (first > second) - (first < second);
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

static double run(unsigned cores, unsigned in_flight)
{
    double rate = 0;

    check(cores <= RING_CORES);
    ring->timing = 0;
    memset(ring->cores, 0, sizeof ring->cores);
    for (unsigned cpu = 0; cpu < cores; cpu++)
        inject_on(RING_CORES - 1 - cpu, in_flight);
    ring->timing = 1;
    for (unsigned cpu = 0; cpu < cores; cpu++)
        rate += rate_of(&ring->cores[RING_CORES - 1 - cpu]);
    usleep(20000); /* for the last frames to die */
    return rate;
}

int main(int argc, char **argv)
{
    char line[64];

    check(argc == 3 || argc == 4);
    load_programs(argv[1], argv[3]);
    read_flows(argv[2]);
    setlinebuf(stdout);
    printf("%u\n", ring->flow_count);
    while (fgets(line, sizeof line, stdin)) {
        char *rest;
        unsigned cores = strtoul(line, &rest, 10);

        printf("%.0f\n", run(cores, strtoul(rest, NULL, 10)));
    }
    return 0;
}
