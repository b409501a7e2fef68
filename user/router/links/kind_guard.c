/* The two kinds of port that a guard has. They differ in the headers around a message.
 *
 * A guard probes only guards, and finds them by the same probes. Any other neighbour is believed
 * while the link has carrier, and sees no more than a frame now and then that it ignores. */
#include <bpf/libbpf.h>
#include <errno.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <sys/param.h>

#include "router/links/kinds.h"
#include "router/links/probes.h"
#include "util/checksum.h"

#define LEASE_NS (1500 * MILLISECOND)
#define RENEWAL_NS (100 * MILLISECOND)
/* Between probes of a neighbour that has no guard. One that gets a guard speaks first. */
#define SEARCH_INTERVAL_NS SECOND
/* A silent neighbour may have a new MAC address, so every so many probes go to all. */
#define BROADCAST_EVERY 64

#define GAL_ENTRY (LABEL_GAL << 12 | 0x100 | 255)

static bool send_on_ethernet(const struct links *links, const struct port *port,
                             const void *message, size_t size)
{
    const struct neighbour *neighbour = &port->neighbour;
    struct {
        struct ethhdr header;
        uint8_t message[GUARD_MAX_MESSAGE];
    } frame;

    if (neighbour->guards && (neighbour->alive || neighbour->echo.sent % BROADCAST_EVERY))
        memcpy(frame.header.h_dest, neighbour->mac, ETH_ALEN);
    else
        memset(frame.header.h_dest, 0xff, ETH_ALEN);
    memcpy(frame.header.h_source, port->device.mac, ETH_ALEN);
    frame.header.h_proto = htons(GUARD_ETHERTYPE);
    memcpy(frame.message, message, size);
    return packet_send(links->packet_socket, port->device.ifindex, (const uint8_t *)&frame,
                       ETH_HLEN + size);
}

static void write_ipv4(struct iphdr *ip, const struct port *port, size_t carried)
{
    *ip = (struct iphdr){.version = 4,
                         .ihl = sizeof *ip / 4,
                         .tos = IPTOS_CLASS_CS6,
                         .tot_len = htons(sizeof *ip + carried),
                         .ttl = NEIGHBOUR_TTL,
                         .protocol = IPPROTO_UDP,
                         .daddr = htonl(GUARD_GROUP4)};
    memcpy(&ip->saddr, port->device.ipv4.bytes, sizeof ip->saddr);
    ip->check = checksum(ip, sizeof *ip);
}

static void write_ipv6(struct ip6_hdr *ip, size_t carried)
{
    const uint64_t addresses[] = {htobe64(GUARD_SOURCE6_HIGH), htobe64(GUARD_ADDRESS6_LOW),
                                  htobe64(GUARD_GROUP6_HIGH), htobe64(GUARD_ADDRESS6_LOW)};

    ip->ip6_flow = htonl(6U << 28 | IPTOS_CLASS_CS6 << 20);
    ip->ip6_plen = htons(carried);
    ip->ip6_nxt = IPPROTO_UDP;
    ip->ip6_hlim = NEIGHBOUR_TTL;
    memcpy(&ip->ip6_src, addresses, sizeof ip->ip6_src);
    memcpy(&ip->ip6_dst, addresses + 2, sizeof ip->ip6_dst);
}

static bool send_in_udp(const struct links *links, const struct port *port, unsigned version,
                        const void *message, size_t size)
{
    struct {
        union {
            struct ip6_hdr ipv6;
            struct iphdr ipv4[2]; /* the second ends where the other version does */
        };
        struct udphdr udp;
        uint32_t label;
        uint8_t message[GUARD_MAX_MESSAGE];
    } packet;
    size_t carried = sizeof packet.udp + sizeof packet.label + size;
    const uint8_t *start = version == 4 ? (uint8_t *)&packet.ipv4[1] : (uint8_t *)&packet.ipv6;

    if (version == 4)
        write_ipv4(&packet.ipv4[1], port, carried);
    else
        write_ipv6(&packet.ipv6, carried);
    packet.udp = (struct udphdr){
        .source = htons(GUARD_UDP_SOURCE), .dest = htons(GUARD_UDP_PORT), .len = htons(carried)};
    packet.label = htonl(GAL_ENTRY);
    memcpy(packet.message, message, size);
    return packet_send_as(links->packet_socket, port->device.ifindex,
                          version == 4 ? ETH_P_IP : ETH_P_IPV6, start,
                          packet.message + size - start);
}

/* A tunnel may take only one version of IP, so both are tried until one is answered. */
static bool send_in_tunnel(const struct links *links, const struct port *port, const void *message,
                           size_t size)
{
    const struct neighbour *neighbour = &port->neighbour;

    if (neighbour->guards && neighbour->tunnel_version)
        return send_in_udp(links, port, neighbour->tunnel_version, message, size);
    bool left = send_in_udp(links, port, 4, message, size);

    return send_in_udp(links, port, 6, message, size) || left;
}

/* A probe that the interface refuses has been lost, like all that the kernel sends there. */
static bool send_probe(const struct links *links, const struct port *port, uint32_t number,
                       uint16_t report)
{
    const struct guard_message probe = {.magic = htons(GUARD_MAGIC),
                                        .kind = GUARD_PROBE,
                                        .from = htons(links->active->index),
                                        .to = htons(port->neighbour.index),
                                        .report = htons(report),
                                        .token = links->token ^ port->health.slot,
                                        .number = number};

    return port_ops_of(port)->send(links, port, &probe, sizeof probe) ||
           (errno != ENOBUFS && errno != EAGAIN);
}

static void set_guards(struct links *links, struct port *port, bool guards)
{
    if (port->neighbour.guards == guards)
        return;
    port->neighbour.guards = guards;
    port->neighbour.echo.next_at = 0;
    records_await(links, port, false, 0);
    thread_wake(links->observer);
}

/* Counts the probes after which a frame of the neighbour's has come, but neither probe nor echo. */
static void count_other_frames(struct neighbour *neighbour, uint32_t heard_before)
{
    const struct echo *echo = &neighbour->echo;

    if (echo->heard == echo->reported || echo->heard == echo->returned)
        neighbour->other_frames = 0;
    else
        neighbour->other_frames += echo->heard != heard_before;
}

/* If such frames keep coming, the link works and the neighbour has lost its guard without a word.
 * On a drained link no echo is due, so there a daemon that is merely late must not pass for that.
 */
static bool has_lost_guard(const struct port *port)
{
    const struct echo *echo = &port->neighbour.echo;
    bool is_drained = port->health.drained || echo->report == WIRE_REPORT_DEAF;

    return port->neighbour.other_frames >= 2 &&
           (!is_drained || (echo->sent - echo->reported) * echo->interval_ns > LEASE_NS);
}

static uint64_t search(struct links *links, struct port *port, uint64_t now)
{
    struct echo *echo = &port->neighbour.echo;

    if (now >= echo->next_at) {
        if (send_probe(links, port, echo->sent + 1, 0))
            echo_note_sent(echo, now);
        echo->next_at = now + SEARCH_INTERVAL_NS;
    }
    return echo->next_at;
}

static uint64_t tend(struct links *links, struct port *port, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;

    if (port->role != FIB_PORT_CORE)
        return NEVER;
    if (!neighbour->guards)
        return search(links, port, now);
    uint32_t heard = neighbour->echo.heard;
    uint64_t next = probe_echo_tend(links, port, send_probe, now);

    count_other_frames(neighbour, heard);
    if (neighbour->is_believed)
        neighbour->alive = true;
    if (neighbour->alive) {
        uint64_t tally = probe_tally_tend(links, port, port_ops_of(port)->send, now);

        return MIN(next, tally);
    }
    if (has_lost_guard(port))
        set_guards(links, port, false);
    else
        records_await(links, port, true, now);
    return next;
}

const struct port_ops kernel_port_ops = {"kernel", tend, .send = send_on_ethernet};
const struct port_ops tunnel_port_ops = {"tunnel", tend, .send = send_in_tunnel};

static void take_echo(struct links *links, struct port *port, const struct guard_event *event)
{
    struct neighbour *neighbour = &port->neighbour;

    if (!probe_echo_note_answer(port, event->message.number, clock_ns()))
        return;
    neighbour->alive = true;
    neighbour->other_frames = 0;
    neighbour->resolved = true;
    neighbour->tunnel_version = event->version;
    if (port->kind == PORT_KERNEL)
        memcpy(neighbour->mac, event->mac, ETH_ALEN);
    set_guards(links, port, true);
}

static void take_message(struct links *links, struct port *port, const struct guard_event *event)
{
    const struct guard_message *message = &event->message;
    bool is_answer = message->token == (links->token ^ port->health.slot);

    if (message->kind == GUARD_PROBE && !port->neighbour.guards) {
        /* Its probe has a report only once it knows this guard, which an answer has to show. */
        uint64_t *next_at = &port->neighbour.echo.next_at;

        if (message->report || *next_at < clock_ns() + SEARCH_INTERVAL_NS - 10 * MILLISECOND)
            *next_at = 0;
    } else if (message->kind == GUARD_ECHO && is_answer) {
        take_echo(links, port, event);
    } else if (message->kind == GUARD_TALLY && port->neighbour.guards) {
        probe_tally_take(links, port, message, sizeof *message + ntohs(message->length),
                         clock_ns());
    } else if (message->kind == GUARD_GONE && is_answer) {
        port->neighbour.has_left |= port->neighbour.guards;
        set_guards(links, port, false);
    }
    links_update(links, port, clock_ns());
}

static int take_event(void *context, void *data, size_t size)
{
    struct links *links = context;
    const struct guard_event *event = data;

    (void)size;
    if (event->message.kind == GUARD_NEWS) {
        send(links->news, &event->message, sizeof event->message + ntohs(event->message.length),
             MSG_DONTWAIT);
        return 0;
    }
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->role == FIB_PORT_CORE && port->device.ifindex == event->ifindex &&
            port->neighbour.index == ntohs(event->message.from))
            take_message(links, port, event);
    }
    pthread_mutex_unlock(&links->lock);
    /* A flood must not keep the thread from sending. */
    return clock_ns() > links->reads_until ? -EAGAIN : 0;
}

int kind_guard_listen(struct links *links, struct error *err)
{
    links->ring = ring_buffer__new(links->messages, take_event, links, NULL);
    return links->ring ? 0 : fail_system(err, errno, "cannot read the neighbours' messages");
}

void kind_guard_receive(struct links *links)
{
    links->reads_until = clock_ns() + 5 * MILLISECOND;
    ring_buffer__consume(links->ring);
}

/* Once the lease has run out, the janitor is at work or will be, and has to finish first. */
uint64_t kind_guard_renew_lease(struct links *links)
{
    uint64_t now = clock_ns();

    if (!(__atomic_load_n(&links->guard->sweeps, __ATOMIC_RELAXED) & 1))
        __atomic_store_n(&links->guard->lease_ns, now + LEASE_NS, __ATOMIC_RELAXED);
    return now + RENEWAL_NS;
}
