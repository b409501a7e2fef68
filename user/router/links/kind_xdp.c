/* A port on which XDP runs. The daemon finds its neighbour by ARP, probes it by echoes or BFD, and
 * checks that redirected frames reach it. */
#include <sys/param.h>

#include "router/links/kinds.h"
#include "router/links/probes.h"

/* So that a flood cannot keep the thread from sending. */
#define MAX_FRAMES_AT_ONCE 4096

/* Where the kernel has no device for a VLAN, the XDP program takes the tag off IP frames. */
static bool has_arrived_on(const struct port *port, const struct packet_in *packet)
{
    return port->role != FIB_PORT_HOST && port->device.ifindex == packet->ifindex &&
           (packet->vlan == port->vlan || (!packet->vlan && port->device.flags & FIB_PORT_UNTAG));
}

static void take_frame(struct links *links, struct port *port, const struct frame_in *frame,
                       uint64_t now)
{
    if (frame->kind == FRAME_ECHO) {
        probe_echo_take(links, port, frame, now);
    } else if (frame->kind != FRAME_BFD) {
        questions_take(links, port, frame);
        if (frame->kind == FRAME_ANSWER)
            redirects_take(port, frame, now);
    } else if (port->liveness.detection == DETECT_BFD) {
        probe_bfd_take(port, frame, now);
    }
    links_update(links, port, now);
}

static bool exchanges_tallies(const struct links *links, const struct port *port)
{
    return !port->neighbour.stock && !links->are_shared;
}

static void take_message(struct links *links, struct port *port, const struct packet_in *packet,
                         const struct frame_in *frame, uint64_t now)
{
    port->neighbour.tallies.not_traffic++;
    if (port->role == FIB_PORT_CORE && probe_is_from_neighbour(port, frame) &&
        !memcmp(frame->to, port->device.mac, ETH_ALEN) && exchanges_tallies(links, port))
        probe_tally_take(links, port, packet->bytes + ETH_HLEN, packet->size - ETH_HLEN, now);
}

void kind_xdp_receive(struct links *links)
{
    struct packet_in packet;

    for (unsigned i = 0; i < MAX_FRAMES_AT_ONCE && packet_receive(links->packet_socket, &packet);
         i++) {
        struct frame_in frame = frame_parse(packet.bytes, packet.size);

        if (frame.kind == FRAME_OTHER)
            continue;
        pthread_mutex_lock(&links->lock);
        uint64_t now = clock_ns();
        vec_each (port, &links->ports) {
            if (!has_arrived_on(port, &packet))
                continue;
            if (frame.kind == FRAME_MESSAGE)
                take_message(links, port, &packet, &frame, now);
            else
                take_frame(links, port, &frame, now);
        }
        pthread_mutex_unlock(&links->lock);
    }
}

static bool send_message(const struct links *links, const struct port *port, const void *message,
                         size_t size)
{
    struct frame_out header = frame_header(port, port->neighbour.mac, GUARD_ETHERTYPE);
    uint8_t frame[sizeof header.bytes + GUARD_MAX_MESSAGE];

    memcpy(mempcpy(frame, header.bytes, header.size), message, size);
    return packet_send(links->packet_socket, port->device.ifindex, frame, header.size + size);
}

static uint64_t tend(struct links *links, struct port *port, uint64_t read_at)
{
    uint64_t probe = NEVER, check = NEVER, tally = NEVER;

    if (port->neighbour.resolved && port->liveness.detection == DETECT_ECHO)
        probe = probe_echo_tend(links, port, probe_echo_send, read_at);
    else if (port->neighbour.resolved && port->liveness.detection == DETECT_BFD)
        probe = probe_bfd_tend(links, port, read_at);
    uint64_t question = questions_tend(links, port, read_at);
    if (port->neighbour.resolved && port->role == FIB_PORT_CORE)
        check = redirects_tend(links, port, read_at);
    if (port->liveness.detection == DETECT_ECHO && exchanges_tallies(links, port))
        tally = probe_tally_tend(links, port, send_message, read_at);
    return MIN(MIN(probe, question), MIN(check, tally));
}

static void leave(struct links *links, struct port *port)
{
    /* Without a daemon, nobody would bring a lossy link back when the way round it fails. */
    if (port->neighbour.loss.is_avoided) {
        port->neighbour.loss.has_cleaner_way = port->neighbour.loss.is_lossy = false;
        port->neighbour.loss.theirs.is_lossy = false;
        links_update(links, port, clock_ns());
    }
    if (port->liveness.detection == DETECT_BFD)
        probe_bfd_leave(links, port);
    else if (port->liveness.detection == DETECT_ECHO && port->neighbour.alive)
        probe_echo_leave(links, port);
}

const struct port_ops xdp_port_ops = {"xdp", tend, leave, send_message};
