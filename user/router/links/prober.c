/* The thread that talks to the neighbours: it resolves them, probes them, and ends hold-downs. */
#include <sys/param.h>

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

static void receive_frames(struct links *links)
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
            if (has_arrived_on(port, &packet))
                take_frame(links, port, &frame, now);
        }
        pthread_mutex_unlock(&links->lock);
    }
}

static uint64_t tend_port(struct links *links, struct port *port, uint64_t read_at)
{
    if (!port->health.carrier) {
        records_await(links, port, false, read_at);
        return NEVER;
    }
    uint64_t probe = NEVER, check = NEVER;

    if (port->neighbour.resolved && port->liveness.detection == DETECT_ECHO)
        probe = probe_echo_tend(links, port, read_at);
    else if (port->neighbour.resolved && port->liveness.detection == DETECT_BFD)
        probe = probe_bfd_tend(links, port, read_at);
    uint64_t question = questions_tend(links, port, read_at);
    if (port->neighbour.resolved && port->role == FIB_PORT_CORE)
        check = redirects_tend(links, port, read_at);
    links_update(links, port, clock_ns());

    uint64_t held = port->health.state == PORT_HOLD_DOWN ? port->health.usable_at : NEVER;
    return MIN(MIN(probe, question), MIN(check, held));
}

/* The lock is released between ports, so that a lost carrier never waits for a whole round. */
static uint64_t tend_ports(struct links *links, uint64_t read_at)
{
    uint64_t next = NEVER;

    for (uint32_t number = 0, more = true; more; number++) {
        pthread_mutex_lock(&links->lock);
        more = number < links->ports.count;
        uint64_t due = more ? tend_port(links, &links->ports.at[number], read_at) : NEVER;
        pthread_mutex_unlock(&links->lock);
        next = MIN(next, due);
    }
    return next;
}

static void take_leave(struct links *links)
{
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        records_await(links, port, false, 0);
        if (port->liveness.detection == DETECT_BFD)
            probe_bfd_leave(links, port);
        else if (port->liveness.detection == DETECT_ECHO && port->neighbour.alive)
            probe_echo_leave(links, port);
    }
    pthread_mutex_unlock(&links->lock);
}

void *prober_run(void *context)
{
    struct links *links = context;

    for (uint64_t next = 0; thread_wait(&links->prober, links->packet_socket, next) != WAKE_STOP;) {
        uint64_t read_at = clock_ns();

        scout_look(&links->scout);
        receive_frames(links);
        next = tend_ports(links, read_at);
    }
    take_leave(links);
    return NULL;
}
