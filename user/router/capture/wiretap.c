#include "router/capture/wiretap.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <pcap/pcap.h>
#include <string.h>
#include <sys/param.h>

#include "router/capture/sightings.h"
#include "router/process/thread.h"
#include "util/clock.h"

#define SNAP_LENGTH 262144
#define KERNEL_BUFFER_BYTES (32 << 20)
#define READ_INTERVAL_MS 10
/* Each source hands its frames over in batches, so a frame waits for older ones from the other. */
#define MERGE_NS (5 * MILLISECOND * READ_INTERVAL_MS)
#define FOLLOW_INTERVAL_NS (200 * MILLISECOND)
#define TAG_AT (2 * (size_t)ETH_ALEN)
#define TAG_BYTES 4

struct held {
    uint64_t wall_ns, number;
    struct pcap_pkthdr header;
    uint8_t *bytes;
};

struct wiretap {
    char *interface;
    uint16_t vlan;
    pcap_t *live, *file; /* the second only describes the output */
    struct bpf_program filter;
    struct netlink netlink;
    struct sightings *sightings;
    uint64_t boot_ns; /* on the wall clock */
    VEC(struct held) held;
    uint64_t seen;
};

static bool has_tag(const uint8_t *bytes, uint32_t size, uint16_t vlan)
{
    return size >= ETH_HLEN + TAG_BYTES &&
           (bytes[TAG_AT] << 8 | bytes[TAG_AT + 1]) == ETH_P_8021Q &&
           ((bytes[TAG_AT + 2] << 8 | bytes[TAG_AT + 3]) & 0xfff) == vlan;
}

static void hold(struct wiretap *tap, uint64_t wall_ns, const uint8_t *bytes, uint32_t size,
                 uint32_t length)
{
    uint32_t cut = tap->vlan ? TAG_BYTES : 0;

    if (tap->vlan && !has_tag(bytes, size, tap->vlan))
        return;
    struct held frame = {wall_ns,
                         tap->seen++,
                         {{(time_t)(wall_ns / SECOND), (suseconds_t)(wall_ns % SECOND / 1000)},
                          size - cut,
                          length - cut},
                         memcpy(xrealloc(NULL, size + 1, 1), bytes + cut, size - cut)};

    if (cut)
        memcpy(frame.bytes, bytes, TAG_AT);
    if (pcap_offline_filter(&tap->filter, &frame.header, frame.bytes))
        vec_push(&tap->held, frame);
    else
        free(frame.bytes);
}

static void take_sighting(void *context, const struct sighting *sighting)
{
    struct wiretap *tap = context;

    hold(tap, tap->boot_ns + sighting->time_ns, sighting->frame, sighting->size, sighting->length);
}

/* Its `tv_usec` holds nanoseconds. */
static void take_from_kernel(u_char *context, const struct pcap_pkthdr *header, const u_char *bytes)
{
    hold((struct wiretap *)context, header->ts.tv_sec * SECOND + header->ts.tv_usec, bytes,
         header->caplen, header->len);
}

static int fail_live(const struct wiretap *tap, int code, struct error *err)
{
    return fail_system(err, 0, "cannot capture on %s: %s", tap->interface,
                       *pcap_geterr(tap->live) ? pcap_geterr(tap->live) : pcap_statustostr(code));
}

static int open_live(struct wiretap *tap, struct error *err)
{
    char why[PCAP_ERRBUF_SIZE];

    if (!(tap->live = pcap_create(tap->interface, why)))
        return fail_system(err, 0, "cannot capture on %s: %s", tap->interface, why);
    pcap_set_snaplen(tap->live, SNAP_LENGTH);
    pcap_set_buffer_size(tap->live, KERNEL_BUFFER_BYTES);
    pcap_set_timeout(tap->live, READ_INTERVAL_MS);
    pcap_set_tstamp_precision(tap->live, PCAP_TSTAMP_PRECISION_NANO);
    int code = pcap_activate(tap->live);

    if (code < 0 || (code = pcap_setnonblock(tap->live, true, why)))
        return fail_live(tap, code, err);
    tap->file = pcap_open_dead(pcap_datalink(tap->live), SNAP_LENGTH);
    return 0;
}

/* hold() has the last word. The kernel filters too, where that is sure to agree: it keeps a frame's
 * tag apart from the frame. */
static int compile(struct wiretap *tap, const char *filter, struct error *err)
{
    if (pcap_compile(tap->file, &tap->filter, filter, true, PCAP_NETMASK_UNKNOWN))
        return fail_input(err, "filter \"%s\": %s", filter, pcap_geterr(tap->file));
    if (tap->vlan || strstr(filter, "vlan") || !pcap_setfilter(tap->live, &tap->filter))
        return 0;
    return fail_live(tap, PCAP_ERROR, err);
}

/* What XDP passes up has been seen already, and as it was on the wire. */
static int follow_programs(struct wiretap *tap, struct error *err)
{
    int takes_arrivals = sightings_follow(tap->sightings, err);

    tap->boot_ns = clock_wall_ns(0);
    if (takes_arrivals < 0)
        return -1;
    return pcap_setdirection(tap->live, takes_arrivals ? PCAP_D_OUT : PCAP_D_INOUT)
               ? fail_live(tap, PCAP_ERROR, err)
               : 0;
}

struct wiretap *wiretap_open(const char *interface, uint16_t vlan, const char *filter,
                             struct error *err)
{
    struct wiretap *tap = xcalloc(1, sizeof *tap);

    tap->interface = xstrdup(interface);
    tap->vlan = vlan;
    tap->sightings = sightings_new(&tap->netlink, if_nametoindex(interface), take_sighting, tap);
    if (!open_live(tap, err) && !compile(tap, filter, err) &&
        !netlink_open(&tap->netlink, 0, err) && !follow_programs(tap, err))
        return tap;
    wiretap_close(tap);
    return NULL;
}

void wiretap_close(struct wiretap *tap)
{
    vec_each (frame, &tap->held)
        free(frame->bytes);
    vec_free(&tap->held);
    sightings_free(tap->sightings);
    netlink_close(&tap->netlink);
    pcap_freecode(&tap->filter);
    if (tap->file)
        pcap_close(tap->file);
    if (tap->live)
        pcap_close(tap->live);
    free(tap->interface);
    free(tap);
}

static int compare_held(const void *a, const void *b)
{
    const struct held *x = a, *y = b;

    return COMPARE(x->wall_ns, y->wall_ns) ?: COMPARE(x->number, y->number);
}

/* Writes at most MOST of the frames from before a monotonic time, and returns how many. */
static uint32_t write_held(struct wiretap *tap, pcap_dumper_t *dumper, uint64_t before,
                           uint64_t most)
{
    struct held *frames = tap->held.at;
    uint32_t count = 0;

    vec_sort(&tap->held, compare_held);
    for (; count < tap->held.count && count < most && frames[count].wall_ns < tap->boot_ns + before;
         count++) {
        pcap_dump((u_char *)dumper, &frames[count].header, frames[count].bytes);
        free(frames[count].bytes);
    }
    tap->held.count -= count;
    if (count)
        memmove(frames, frames + count, tap->held.count * sizeof *frames);
    return count;
}

/* The kernel hands over a block of frames at a time. */
static int read_sources(struct wiretap *tap, uint64_t until, struct error *err)
{
    int count;

    do {
        count = pcap_dispatch(tap->live, -1, take_from_kernel, (u_char *)tap);
        if (count < 0)
            return fail_live(tap, count, err);
    } while ((sightings_read(tap->sightings) || count) && clock_ns() < until);
    fd_poll_until(NULL, 0, until);
    return 0;
}

static int record(struct wiretap *tap, struct wiretap_limits limits, pcap_dumper_t *dumper,
                  uint64_t *frames, struct error *err)
{
    uint64_t follow_at = 0, merged_until = 0;
    int result = 0;

    for (;;) {
        if (pcap_dump_flush(dumper) || ferror(pcap_dump_file(dumper)))
            return errno == EPIPE ? 0 : fail_system(err, errno, "cannot write the capture");
        if (result || *frames == limits.frames || merged_until == limits.until)
            return result;
        uint64_t now = clock_ns();

        if (*limits.is_stopped)
            limits.until = MIN(limits.until, now);
        result = read_sources(tap, now + READ_INTERVAL_MS * MILLISECOND, err);
        if (!result && now >= follow_at) {
            result = follow_programs(tap, err);
            follow_at = now + FOLLOW_INTERVAL_NS;
        }
        merged_until = MIN(limits.until, result ? now : now - MERGE_NS);
        *frames += write_held(tap, dumper, merged_until, limits.frames - *frames);
    }
}

int wiretap_run(struct wiretap *tap, struct wiretap_limits limits, FILE *stream,
                struct wiretap_tally *tally, struct error *err)
{
    pcap_dumper_t *dumper = pcap_dump_fopen(tap->file, stream);
    struct pcap_stat kernel = {0};

    *tally = (struct wiretap_tally){0};
    if (!dumper)
        return fail_system(err, 0, "cannot write the capture: %s", pcap_geterr(tap->file));
    int result = record(tap, limits, dumper, &tally->frames, err);

    pcap_dump_close(dumper);
    pcap_stats(tap->live, &kernel);
    tally->missed = kernel.ps_drop + sightings_free(tap->sightings);
    tap->sightings = NULL;
    return result;
}
