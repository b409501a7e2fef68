#include "router/responder.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <string.h>

#include "tables/image.h"

static void route_packet(struct icmp_output *output, const uint8_t *packet, size_t size)
{
    const struct responder *responder = (struct responder *)output;
    struct sockaddr_in to4 = {.sin_family = AF_INET};
    struct sockaddr_in6 to6 = {.sin6_family = AF_INET6};

    if (packet[0] >> 4 == 4) {
        memcpy(&to4.sin_addr, packet + offsetof(struct iphdr, daddr), sizeof to4.sin_addr);
        sendto(responder->raw4, packet, size, 0, (struct sockaddr *)&to4, sizeof to4);
    } else {
        memcpy(&to6.sin6_addr, packet + offsetof(struct ip6_hdr, ip6_dst), sizeof to6.sin6_addr);
        sendto(responder->raw6, packet, size, 0, (struct sockaddr *)&to6, sizeof to6);
    }
}

static void transmit_frame(struct icmp_output *output, unsigned port, const uint8_t *frame,
                           size_t size)
{
    const struct forwarder *forwarder = ((struct responder *)output)->forwarder;

    packet_send(forwarder->links.packet_socket, forwarder->dataplane->active->ports[port].ifindex,
                frame, size);
}

static void install_repair(struct responder *responder, const struct fib_repair_key *key)
{
    const struct forwarder *forwarder = responder->forwarder;
    struct fib *active = forwarder->dataplane->active;
    struct notice notice = {.kind = NOTICE_ROOM_FULL, .key = *key};
    struct repair repair;

    /* Each packet asks until the repair is there. */
    if (!forwarder->options->on_demand || image_find_repair(active, key) ||
        !compile_repair(forwarder->config->compiler, forwarder->config->router, key, &repair))
        return;
    if (image_add_repair(active, &repair)) {
        notice.kind = NOTICE_REPAIR;
        notice.outcome = repair.kind;
        responder->repairs++;
    }
    notices_post(forwarder->links.notices, notice);
}

static int answer(void *context, void *data, size_t size)
{
    struct responder *responder = context;
    struct forwarder *forwarder = responder->forwarder;
    const struct event *event = data;

    (void)size;
    pthread_mutex_lock(&forwarder->lock);
    if (event->kind == EVENT_NO_REPAIR)
        install_repair(responder, &event->key);
    else
        icmp_answer(event, forwarder->dataplane->active, &config_router(forwarder->config)->ipv4,
                    &responder->output);
    pthread_mutex_unlock(&forwarder->lock);
    return responder->thread.stopping ? -EINTR : 0;
}

static void *run(void *context)
{
    struct responder *responder = context;

    while (thread_wait(&responder->thread, responder->events, NEVER) != WAKE_STOP)
        ring_buffer__consume(responder->ring);
    return NULL;
}

int responder_start(struct responder *responder, struct forwarder *forwarder, struct error *err)
{
    const int type = SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK;

    *responder = (struct responder){
        .output = {route_packet, transmit_frame},
        .forwarder = forwarder,
        /* The ring passes to a successor, but this descriptor of it does not. */
        .events = fcntl(forwarder->dataplane->maps[MAP_EVENTS], F_DUPFD_CLOEXEC, 0),
        .raw4 = socket(AF_INET, type, IPPROTO_RAW),
        .raw6 = socket(AF_INET6, type, IPPROTO_RAW),
    };
    if (responder->raw4 < 0)
        return fail_system(err, errno, "cannot open a raw socket");
    responder->ring = ring_buffer__new(responder->events, answer, responder, NULL);
    if (!responder->ring)
        return fail_system(err, errno, "cannot read the data plane's events");
    return thread_start(&responder->thread, "responder", URGENCY_PROMPT, run, responder, err);
}

void responder_stop(struct responder *responder)
{
    if (!responder->forwarder)
        return;
    thread_stop(&responder->thread);
    ring_buffer__free(responder->ring);
    close_if_open(&responder->events);
    close_if_open(&responder->raw4);
    close_if_open(&responder->raw6);
    responder->forwarder = NULL;
}
