/* The thread that talks to the neighbours: it resolves them, probes them, and ends hold-downs. */
#include <linux/if_packet.h>
#include <string.h>
#include <sys/param.h>

#include "router/links/frames.h"
#include "router/links/links.h"
#include "util/clock.h"

/* Questions slow down from the first interval to the second while the link does not work, and to
 * the third while it does. */
#define ASK_FIRST_NS (20 * MILLISECOND)
#define ASK_UNWELL_NS SECOND
#define ASK_WELL_NS (10 * SECOND)

/* So that a flood cannot keep the thread from sending. */
#define MAX_FRAMES_AT_ONCE 4096

static bool send_frame(const struct links *links, const struct port *port, struct frame_out frame)
{
    return packet_send(links->packet_socket, port->device.ifindex, frame.bytes, frame.size);
}

static bool is_peer(const struct port *port, const struct address *address)
{
    return address_equal(address, &port->peer4) || address_equal(address, &port->peer6);
}

static void learn_peer(struct links *links, struct port *port, const struct frame_in *frame)
{
    struct port_health *health = &port->health;

    if (!port->fixed_peer_mac)
        memcpy(health->peer_mac, frame->mac, ETH_ALEN);
    health->resolved = true;
    /* The neighbour's daemon may just have started. */
    if (!health->alive)
        health->echo.next_at = 0;
    if (frame->kind == FRAME_QUESTION && port->device.flags & FIB_PORT_UNTAG &&
        address_equal(&frame->destination, &port->ipv4.address))
        send_frame(links, port, frame_arp(port, frame->mac));
}

/* RFC 5882 section 3.2: a neighbour that turns BFD off has not lost the link. */
static void follow_session(struct port_health *health, uint64_t now)
{
    bool up = health->bfd.local.state == BFD_UP;

    if (up || health->bfd.remote.state == BFD_ADMIN_DOWN) {
        health->alive = true;
        health->expects_bfd = up;
        health->bfd_due_at = 0;
    } else if (health->expects_bfd && now >= health->bfd_due_at) {
        health->alive = false;
    }
}

/* Returns whether the frame was for this port. */
static bool take_frame(struct links *links, struct port *port, const struct frame_in *frame,
                       uint64_t now)
{
    struct port_health *health = &port->health;

    if (frame->kind == FRAME_ECHO) {
        if (frame->token != links->token || !address_equal(&frame->source, &port->ipv4.address))
            return false;
        health->alive |= echo_note_answer(&health->echo, frame->number, now);
    } else if (!is_peer(port, &frame->source)) {
        return false;
    } else if (frame->kind != FRAME_BFD) {
        learn_peer(links, port, frame);
    } else if (port->liveness.detection == DETECT_BFD &&
               address_equal(&frame->destination, &port->ipv4.address)) {
        bfd_receive(&health->bfd, &frame->bfd, now);
        follow_session(health, now);
    }
    return true;
}

static void receive_frames(struct links *links)
{
    for (unsigned i = 0; i < MAX_FRAMES_AT_ONCE; i++) {
        struct sockaddr_ll from = {0};
        uint8_t bytes[384];
        ssize_t size = recvfrom(links->packet_socket, bytes, sizeof bytes, 0,
                                (struct sockaddr *)&from, &(socklen_t){sizeof from});

        if (size < 0)
            return;
        struct frame_in frame = frame_parse(bytes, size);
        if (frame.kind == FRAME_OTHER)
            continue;
        pthread_mutex_lock(&links->lock);
        uint64_t now = clock_ns();
        vec_each (port, &links->ports) {
            if (port->device.ifindex == (unsigned)from.sll_ifindex &&
                take_frame(links, port, &frame, now))
                links_update(links, port, now);
        }
        pthread_mutex_unlock(&links->lock);
    }
}

/* Each of the next three returns when it next has something to do. */

static uint64_t resolve_peer(struct links *links, struct port *port, uint64_t now)
{
    struct port_health *health = &port->health;

    if (!port_has_peer(port) || port->fixed_peer_mac)
        return NEVER;
    health->ask_interval_ns =
        MIN(health->ask_interval_ns, health->well ? ASK_WELL_NS : ASK_UNWELL_NS);
    if (now >= health->asked_at + health->ask_interval_ns) {
        if (port->peer4.version)
            send_frame(links, port, frame_arp(port, NULL));
        if (port->peer6.version)
            send_frame(links, port, frame_solicitation(port));
        health->asked_at = now;
        health->ask_interval_ns = MAX(2 * health->ask_interval_ns, ASK_FIRST_NS);
    }
    return health->asked_at + health->ask_interval_ns;
}

/* The socket was read empty after READ_AT, so what was due back by then has been seen. */
static uint64_t probe_by_echo(struct links *links, struct port *port, uint64_t read_at)
{
    struct echo *echo = &port->health.echo;
    uint64_t interval = port->liveness.interval_us * 1000ULL;

    if (read_at >= echo_expiry(echo, interval, port->liveness.multiplier))
        port->health.alive = false;
    if (read_at >= echo->next_at) {
        bool left = send_frame(links, port, frame_echo(port, links->token, echo->sent + 1));
        uint64_t now = clock_ns();

        if (left)
            echo_note_sent(echo, now);
        /* On a common beat, so that one wake-up serves every port. */
        echo->next_at = ((now + interval / 2) / interval + 1) * interval;
    }
    if (!port->health.alive)
        return echo->next_at;
    return MIN(echo->next_at, echo_expiry(echo, interval, port->liveness.multiplier));
}

static uint64_t probe_by_bfd(struct links *links, struct port *port, uint64_t read_at)
{
    struct bfd_session *session = &port->health.bfd;
    struct bfd_packet packet;

    if (!port->health.drained) {
        bfd_release(session);
    } else if (!session->held) {
        bfd_hold(session, BFD_DOWN);
        port->health.expects_bfd &= !port->health.alive;
    }
    while (bfd_advance(session, read_at, &packet))
        send_frame(links, port, frame_bfd(port, &packet));
    follow_session(&port->health, read_at);
    return bfd_deadline(session);
}

static uint64_t tend_port(struct links *links, struct port *port, uint64_t read_at)
{
    if (!port->health.carrier)
        return NEVER;
    uint64_t next = resolve_peer(links, port, read_at), probe = NEVER;

    if (port->health.resolved && port->liveness.detection == DETECT_ECHO)
        probe = probe_by_echo(links, port, read_at);
    else if (port->health.resolved && port->liveness.detection == DETECT_BFD)
        probe = probe_by_bfd(links, port, read_at);
    links_update(links, port, clock_ns());
    next = MIN(next, probe);
    return port->health.state == PORT_HOLD_DOWN ? MIN(next, port->health.usable_at) : next;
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

/* Forwarding goes on without the daemon, so its neighbours must not see a failure. */
static void take_leave(struct links *links)
{
    struct bfd_packet packet;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->liveness.detection != DETECT_BFD || port->health.bfd.local.state != BFD_UP)
            continue;
        bfd_hold(&port->health.bfd, BFD_ADMIN_DOWN);
        while (bfd_advance(&port->health.bfd, clock_ns(), &packet))
            send_frame(links, port, frame_bfd(port, &packet));
    }
    pthread_mutex_unlock(&links->lock);
}

void *prober_run(void *context)
{
    struct links *links = context;

    for (uint64_t next = 0; thread_wait(&links->prober, links->packet_socket, next) != WAKE_STOP;) {
        uint64_t read_at = clock_ns();

        receive_frames(links);
        next = tend_ports(links, read_at);
    }
    take_leave(links);
    return NULL;
}
