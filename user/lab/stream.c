#include "lab/stream.h"

#include <errno.h>
#include <math.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "lab/netns.h"
#include "util/clock.h"
#include "util/socket_address.h"

#define STRAGGLER_US 100000
#define MAX_PAYLOAD 65536

struct datagram {
    uint64_t sent_ns;
    bool arrived;
};

struct stream {
    struct stream_request request;
    int sender, receiver;
    struct sockaddr_storage to;
    socklen_t to_size;

    pthread_t thread;
    bool started;
    atomic_bool stopping;
    atomic_bool reporting; /* or the sender would win the lock every time */
    pthread_mutex_t lock;
    uint64_t first; /* the number of datagrams.at[0] */
    VEC(struct datagram) datagrams;
    uint64_t arrived_ns; /* when the last of the reported datagrams that arrived was sent */
    bool flowing;        /* that was the last one reported */
    char payload[MAX_PAYLOAD];
};

unsigned stream_socket_address(const struct address *address, uint16_t port, void *storage)
{
    const union socket_address name = socket_address_of(address->version, address->bytes, port);
    unsigned size = address->version == 4 ? sizeof name.ipv4 : sizeof name.ipv6;

    memcpy(storage, &name, size);
    return size;
}

static void receive_waiting(struct stream *stream)
{
    uint64_t number;
    ssize_t size;

    while ((size = recv(stream->receiver, &number, sizeof number, MSG_DONTWAIT | MSG_TRUNC)) >= 0) {
        if (size == stream->request.size && number - stream->first < stream->datagrams.count)
            stream->datagrams.at[number - stream->first].arrived = true;
    }
}

/* A datagram that the kernel refuses counts as lost. */
static void send_next(struct stream *stream)
{
    uint64_t number = stream->first + stream->datagrams.count;

    memcpy(stream->payload, &number, sizeof number);
    vec_push(&stream->datagrams, (struct datagram){clock_ns(), false});
    sendto(stream->sender, stream->payload, stream->request.size, MSG_DONTWAIT,
           (struct sockaddr *)&stream->to, stream->to_size);
}

/* A real-time priority keeps the pace on a busy machine; the stream works without it too. */
static void *run(void *context)
{
    struct stream *stream = context;

    prctl(PR_SET_TIMERSLACK, 1);
    pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){1});
    while (!stream->stopping) {
        if (!stream->reporting) {
            pthread_mutex_lock(&stream->lock);
            send_next(stream);
            receive_waiting(stream);
            pthread_mutex_unlock(&stream->lock);
        }
        usleep(stream->request.interval_us);
    }
    return NULL;
}

static int open_sockets(struct stream *stream, struct error *err)
{
    const struct stream_request *request = &stream->request;
    int family = address_family(&request->address), room = 4 << 20, on = 1;
    struct sockaddr_storage from;

    stream_socket_address(&(struct address){.version = request->address.version},
                          request->source_port, &from);

    stream->to_size = stream_socket_address(&request->address, request->port, &stream->to);
    stream->sender = netns_socket(request->from, family, SOCK_DGRAM, err);
    stream->receiver = netns_socket(request->to, family, SOCK_DGRAM, err);
    if (stream->sender < 0 || stream->receiver < 0)
        return -1;
    setsockopt(stream->receiver, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room);
    setsockopt(stream->receiver, IPPROTO_IP, IP_FREEBIND, &on, sizeof on);
    if (bind(stream->sender, (struct sockaddr *)&from, stream->to_size) ||
        bind(stream->receiver, (struct sockaddr *)&stream->to, stream->to_size) ||
        getsockname(stream->receiver, (struct sockaddr *)&stream->to, &stream->to_size))
        return fail_system(err, errno, "cannot set up a stream to %s",
                           address_text(&request->address).text);
    return 0;
}

struct stream *stream_start(const struct stream_request *request, struct error *err)
{
    struct stream *stream = xcalloc(1, sizeof *stream);

    stream->request = *request;
    pthread_mutex_init(&stream->lock, NULL);
    if (!open_sockets(stream, err)) {
        int code = pthread_create(&stream->thread, NULL, run, stream);

        stream->started = !code;
        if (stream->started)
            return stream;
        error_set_system(err, code, "cannot start a thread");
    }
    stream_stop(stream);
    return NULL;
}

/* Of the first COUNT datagrams, which it forgets. An outage may have begun before them. */
static struct stream_report summarize(struct stream *stream, unsigned count)
{
    struct datagram *datagrams = stream->datagrams.at;
    struct stream_report report = {.sent = count};

    for (const struct datagram *datagram = datagrams; count && datagram < datagrams + count;
         datagram++) {
        double gap_ms =
            stream->arrived_ns ? (double)(datagram->sent_ns - stream->arrived_ns) / 1e6 : 0;

        report.gap_ms = fmax(report.gap_ms, gap_ms);
        if (!datagram->arrived || !stream->flowing)
            report.outage_ms = fmax(report.outage_ms, gap_ms);
        if (datagram->arrived && !stream->flowing)
            report.all_outages_ms += gap_ms;
        if (datagram->arrived)
            stream->arrived_ns = datagram->sent_ns;
        report.lost += !datagram->arrived;
        report.flowing = stream->flowing = datagram->arrived;
    }
    stream->first += count;
    stream->datagrams.count -= count;
    if (count)
        memmove(datagrams, datagrams + count, stream->datagrams.count * sizeof *datagrams);
    return report;
}

static void lock_sender_out(struct stream *stream)
{
    stream->reporting = true;
    pthread_mutex_lock(&stream->lock);
    stream->reporting = false;
    receive_waiting(stream);
}

static void await_stragglers(struct stream *stream)
{
    pthread_mutex_unlock(&stream->lock);
    usleep(STRAGGLER_US);
    lock_sender_out(stream);
}

struct stream_report stream_report(struct stream *stream)
{
    lock_sender_out(stream);
    unsigned count = stream->datagrams.count;
    uint64_t give_up_at = clock_ns() + stream->request.patience_ms * MILLISECOND;

    if (count && !stream->datagrams.at[count - 1].arrived)
        await_stragglers(stream);
    for (unsigned i = 0; i < count; i++) {
        while (!stream->datagrams.at[i].arrived && clock_ns() < give_up_at)
            await_stragglers(stream);
    }
    struct stream_report report = summarize(stream, count);
    pthread_mutex_unlock(&stream->lock);
    return report;
}

void stream_stop(struct stream *stream)
{
    stream->stopping = true;
    if (stream->started)
        pthread_join(stream->thread, NULL);
    close(stream->sender);
    close(stream->receiver);
    vec_free(&stream->datagrams);
    free(stream);
}
