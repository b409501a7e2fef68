#include "router/update/responder.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <string.h>

#include "tables/image.h"
#include "util/socket_address.h"

static void route_packet(struct icmp_output *output, const uint8_t *packet, size_t size)
{
    const struct responder *responder = (struct responder *)output;
    unsigned version = packet[0] >> 4;
    size_t offset =
        version == 4 ? offsetof(struct iphdr, daddr) : offsetof(struct ip6_hdr, ip6_dst);
    union socket_address to = socket_address_of(version, packet + offset, 0);

    sendto(version == 4 ? responder->raw4 : responder->raw6, packet, size, 0, &to.any, sizeof to);
}

/* The source that the kernel would give a packet for TO, out of IFINDEX unless that is 0. */
static bool ask_for_source(unsigned ifindex, const struct address *to, struct address *source)
{
    union socket_address address = socket_address_of(to->version, to->bytes, 0);
    socklen_t size = sizeof address;
    int fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool found = fd >= 0 &&
                 !setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, sizeof ifindex) &&
                 !connect(fd, &address.any, size) && !getsockname(fd, &address.any, &size);

    fd_close_if_open(&fd);
    if (found && to->version == 4)
        memcpy(source->bytes, &address.ipv4.sin_addr, sizeof address.ipv4.sin_addr);
    else if (found)
        memcpy(source->bytes, &address.ipv6.sin6_addr, sizeof address.ipv6.sin6_addr);
    return found;
}

/* A customer may have no route to the router's own address, and so filter what comes from it. It
 * does have one to the edge's. Beside an IGP, the host may lack the topology's address. */
static void choose_source(struct icmp_output *output, unsigned number, const struct address *to,
                          struct address *source)
{
    const struct forwarder *forwarder = ((struct responder *)output)->forwarder;
    const struct fib *active = forwarder->dataplane->active;
    const struct fib_port *port = &active->ports[number < active->port_count ? number : 0];

    if (port->role == FIB_PORT_EDGE && ask_for_source(port->routed_ifindex, to, source))
        return;
    if (port->role != FIB_PORT_CORE || !options_configure_host(forwarder->options))
        ask_for_source(0, to, source);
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
        .output = {route_packet, transmit_frame, choose_source},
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
    fd_close_if_open(&responder->events);
    fd_close_if_open(&responder->raw4);
    fd_close_if_open(&responder->raw6);
    responder->forwarder = NULL;
}
