#include "router/upstream/flood.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/param.h>

/* An advert is not acknowledged. It is issued again soon after a change, and then more rarely. */
#define FIRST_REPEAT_NS (10 * MILLISECOND)
#define LAST_REPEAT_NS SECOND
#define MAX_FRAMES_AT_ONCE 256
#define CONTROL_PRIORITY 7 /* TC_PRIO_CONTROL */

int flood_open(struct flood *flood, struct error *err)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ADVERT_MAGIC, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, sizeof(struct advert)),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(steps), steps};

    /* Counting from the time of day mostly puts a new daemon ahead of the last one. */
    flood->own.count = htonl(clock_wall_ns(clock_ns()) / FIRST_REPEAT_NS);
    flood->issue_at = NEVER;
    flood->socket =
        socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, htons(GUARD_ETHERTYPE));
    if (flood->socket < 0 ||
        setsockopt(flood->socket, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter))
        return fail_system(err, errno, "cannot open a packet socket");
    setsockopt(flood->socket, SOL_SOCKET, SO_PRIORITY, &(int){CONTROL_PRIORITY}, sizeof(int));
    return 0;
}

void flood_close(struct flood *flood)
{
    fd_close_if_open(&flood->socket);
    vec_free(&flood->adverts);
}

static bool has_failed(const struct port *port)
{
    enum port_state state = port->health.state;

    return port->kind == PORT_XDP ? state != PORT_UP && !port_state_is_misfit(state)
                                  : port_has_failed(port);
}

static bool is_heard(const struct port *port)
{
    if (port->kind == PORT_TUNNEL || port->device.flags & FIB_PORT_TUNNEL)
        return false;
    return port->health.carrier && port->neighbour.alive &&
           (port->kind == PORT_XDP ? port->neighbour.resolved && !port->neighbour.stock
                                   : port->neighbour.guards);
}

void flood_look_at_ports(struct flood *flood, struct links *links)
{
    flood->port_count = 0;
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->role != FIB_PORT_CORE)
            continue;
        struct core_port *copy = &flood->ports[flood->port_count++];

        *copy = (struct core_port){.number = port - links->ports.at,
                                   .slot = port->health.slot,
                                   .link = port->link,
                                   .neighbour = port->neighbour.index,
                                   .ifindex = port->device.address_ifindex,
                                   .has_failed = has_failed(port),
                                   .is_heard = is_heard(port)};
        memcpy(copy->mac, port->neighbour.mac, ETH_ALEN);
    }
    pthread_mutex_unlock(&links->lock);
}

static void tell(const struct flood *flood, const struct core_port *port,
                 const struct advert *advert)
{
    struct sockaddr_ll to = {AF_PACKET, htons(GUARD_ETHERTYPE), (int)port->ifindex,
                             .sll_halen = ETH_ALEN};
    uint8_t bytes[sizeof *advert];

    memcpy(to.sll_addr, port->mac, ETH_ALEN);
    sendto(flood->socket, bytes, advert_write(advert, bytes), 0, (const struct sockaddr *)&to,
           sizeof to);
}

static void tell_all(const struct flood *flood, const struct advert *advert,
                     const struct core_port *source)
{
    for (const struct core_port *port = flood->ports; port < flood->ports + flood->port_count;
         port++) {
        if (port->is_heard && port != source)
            tell(flood, port, advert);
    }
}

static const struct core_port *find_sender(const struct flood *flood,
                                           const struct sockaddr_ll *from)
{
    for (const struct core_port *port = flood->ports; port < flood->ports + flood->port_count;
         port++) {
        if (port->is_heard && port->ifindex == (unsigned)from->sll_ifindex &&
            !memcmp(port->mac, from->sll_addr, ETH_ALEN))
            return port;
    }
    return NULL;
}

static void take(struct flood *flood, const struct advert *advert, const struct core_port *sender,
                 uint64_t now)
{
    /* An earlier daemon of this router has got further in counting. */
    if (advert->index == flood->own.index) {
        if ((int32_t)(ntohl(advert->count) - ntohl(flood->own.count)) > 0) {
            flood->own.count = advert->count;
            flood->issue_at = MIN(flood->issue_at, now + FIRST_REPEAT_NS);
        }
        return;
    }
    int lead = adverts_put(&flood->adverts, advert, now);

    if (lead > 0)
        tell_all(flood, advert, sender);
    else if (lead < 0)
        tell(flood, sender, &adverts_find(&flood->adverts, ntohs(advert->index))->advert);
}

void flood_receive(struct flood *flood, const struct topology *topology, uint64_t now)
{
    for (unsigned i = 0; i < MAX_FRAMES_AT_ONCE; i++) {
        struct sockaddr_ll from = {0};
        struct advert advert;
        uint8_t bytes[sizeof advert];
        ssize_t size = recvfrom(flood->socket, bytes, sizeof bytes, 0, (struct sockaddr *)&from,
                                &(socklen_t){sizeof from});

        if (size < 0)
            return;
        const struct core_port *sender = find_sender(flood, &from);

        if (topology && sender && from.sll_pkttype == PACKET_HOST &&
            advert_read(&advert, bytes, size) &&
            topology_router_of_index(topology, ntohs(advert.index)) != NONE)
            take(flood, &advert, sender, now);
    }
}

/* A router with nothing to say falls silent, once it has taken back what it said before. */
uint64_t flood_issue(struct flood *flood, struct advert own, uint64_t now)
{
    bool is_empty = !own.offer_count && !own.link_count;
    bool was_empty = !flood->own.offer_count && !flood->own.link_count;

    own.count = flood->own.count;
    if (!advert_says_the_same(&own, &flood->own) && !(is_empty && was_empty))
        flood->issue_at = flood->repeat_ns = 0;
    flood->own = own;
    if (now < flood->issue_at)
        return flood->issue_at;
    flood->own.count = htonl(ntohl(own.count) + 1);
    tell_all(flood, &flood->own, NULL);
    flood->repeat_ns = MIN(MAX(3 * flood->repeat_ns, FIRST_REPEAT_NS), LAST_REPEAT_NS);
    flood->issue_at =
        is_empty && flood->repeat_ns == LAST_REPEAT_NS ? NEVER : now + flood->repeat_ns;
    return flood->issue_at;
}
