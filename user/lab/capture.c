/* From the rings of a link's two ends to one pcap stream. */
#include <bpf/libbpf.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "dataplane/kernel.h"
#include "events.h"
#include "lab/netns.h"
#include "lab/parts.h"
#include "util/clock.h"

#define PCAP_MAGIC_MICROSECONDS 0xa1b2c3d4
#define PCAP_ETHERNET 1

struct capture_end {
    struct lab_capture *capture;
    struct lab_tap tap;
    int lock;
};

struct lab_capture {
    struct capture_end ends[2];
    struct ring_buffer *rings;
    VEC(struct capture *) batch;
};

/* A router's links share its ring. */
static int keep_frame(void *context, void *data, size_t size)
{
    struct capture_end *end = context;

    (void)size;
    const struct capture *frame = data;
    if (frame->ifindex == end->tap.ifindex) {
        size_t used = sizeof *frame + frame->length;

        vec_push(&end->capture->batch, memcpy(xcalloc(1, used), frame, used));
    }
    return 0;
}

static void discard_batch(struct lab_capture *capture)
{
    vec_each (frame, &capture->batch)
        free(*frame);
    vec_free(&capture->batch);
}

static int open_end(const struct lab *lab, const struct lab_wire_end *at, struct capture_end *end,
                    struct error *err)
{
    const struct lab_node *node = &lab->nodes.at[at->node];
    struct lab_capture *capture = end->capture;
    char *path = xasprintf("%s/%s.capture", lab->directory, node->hostname);

    end->lock = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0644);
    free(path);
    if (flock(end->lock, LOCK_EX | LOCK_NB))
        return fail_system(err, 0, "another capture is running at router \"%s\"", node->name);
    if (lab_tap_open(lab, at, true, &end->tap, err))
        return -1;

    int ring = end->tap.dataplane->maps[MAP_CAPTURES];
    if (capture->rings ? ring_buffer__add(capture->rings, ring, keep_frame, end)
                       : !(capture->rings = ring_buffer__new(ring, keep_frame, end, NULL)))
        return fail_system(err, errno, "cannot read the captures of \"%s\"", node->name);
    return 0;
}

struct lab_capture *lab_capture_open(const struct lab *lab, uint32_t link, struct error *err)
{
    const struct lab_wire *wire = &lab->wires.at[lab->wire_of_link.at[link]];
    struct lab_capture *capture = xcalloc(1, sizeof *capture);
    struct capture_end *ends = capture->ends;

    ends[0] = ends[1] = (struct capture_end){capture, .lock = -1};
    if (!open_end(lab, &wire->ends[0], &ends[0], err) &&
        !open_end(lab, &wire->ends[1], &ends[1], err)) {
        /* What a killed capture left. */
        ring_buffer__consume(capture->rings);
        discard_batch(capture);
        if (!lab_tap_set(&ends[0].tap, TAP_CAPTURE, TAP_CAPTURE, err) &&
            !lab_tap_set(&ends[1].tap, TAP_CAPTURE, TAP_CAPTURE, err))
            return capture;
    }
    lab_capture_close(capture);
    return NULL;
}

static int compare_times(const void *a, const void *b)
{
    return COMPARE((*(struct capture *const *)a)->time_ns, (*(struct capture *const *)b)->time_ns);
}

static void write_header(FILE *stream)
{
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t unused[2], snap_length, link_type;
    } header = {PCAP_MAGIC_MICROSECONDS, 2, 4, {0}, EVENT_MAX_FRAME, PCAP_ETHERNET};

    fwrite(&header, sizeof header, 1, stream);
}

static void write_frame(const struct capture *frame, uint64_t boot_ns, FILE *stream)
{
    uint64_t us = (boot_ns + frame->time_ns) / 1000;
    const uint32_t header[] = {us / 1000000, us % 1000000, frame->length, frame->length};

    fwrite(header, sizeof header, 1, stream);
    fwrite(frame->frame, 1, frame->length, stream);
}

unsigned lab_capture_run(struct lab_capture *capture, unsigned count, double seconds, FILE *stream)
{
    double deadline = clock_seconds() + seconds;
    struct timespec now;
    unsigned written = 0;

    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t boot_ns = now.tv_sec * 1000000000ULL + now.tv_nsec - clock_ns();

    write_header(stream);
    for (bool last = false; !last && written < count && !fflush(stream);) {
        last = lab_interrupted() || clock_seconds() > deadline ||
               !netns_exists(capture->ends[0].tap.netns);
        ring_buffer__poll(capture->rings, last ? 0 : 50);
        ring_buffer__consume(capture->rings);
        vec_sort(&capture->batch, compare_times);
        for (uint32_t i = 0; i < capture->batch.count && written < count; i++, written++)
            write_frame(capture->batch.at[i], boot_ns, stream);
        discard_batch(capture);
    }
    return written;
}

void lab_capture_close(struct lab_capture *capture)
{
    ring_buffer__free(capture->rings);
    for (struct capture_end *end = capture->ends; end < capture->ends + 2; end++) {
        lab_tap_set(&end->tap, TAP_CAPTURE, 0, &(struct error){0});
        lab_tap_close(&end->tap);
        close(end->lock);
    }
    free(capture);
}
