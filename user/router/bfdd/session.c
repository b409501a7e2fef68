#include "router/bfdd/session.h"

#include <sys/param.h>

/* An IGP asks for a session when an adjacency forms, some time before the link is in the tables. */
#define LINK_WAIT_NS (15 * SECOND)

void bfdd_session_init(struct bfdd_session *session, const struct bfdd_terms *terms, uint64_t now)
{
    *session = (struct bfdd_session){
        .terms = *terms,
        .runs_from = terms->multihop ? now : now + LINK_WAIT_NS,
        .sender = -1,
        .state = BFD_DOWN,
        .reported = BFD_DOWN,
    };
}

void bfdd_session_change(struct bfdd_session *session, const struct bfdd_terms *terms)
{
    session->terms = *terms;
    if (session->sender >= 0)
        bfd_configure(&session->bfd, terms->interval_us, terms->multiplier);
}

static void send_due(struct bfdd_session *session, uint64_t now)
{
    struct bfd_packet packet;

    while (bfd_advance(&session->bfd, now, &packet)) {
        if (!session->terms.passive || packet.your_discriminator)
            session->counters.sent += bfdd_send(session->sender, &session->terms, &packet);
    }
}

void bfdd_session_end(struct bfdd_session *session)
{
    if (session->sender < 0)
        return;
    bfd_hold(&session->bfd, BFD_ADMIN_DOWN);
    send_due(session, clock_ns());
    fd_close_if_open(&session->sender);
}

bool bfdd_session_receive(struct bfdd_session *session, unsigned listener,
                          const struct bfdd_arrival *arrival, uint64_t now)
{
    const struct bfdd_terms *terms = &session->terms;
    uint32_t named = arrival->packet.your_discriminator;

    if (session->sender < 0 || listener != bfdd_listener_of(terms) ||
        (named && named != terms->id) || !address_equal(&arrival->source, &terms->destination) ||
        (!terms->multihop && terms->ifindex && terms->ifindex != arrival->ifindex) ||
        arrival->ttl < terms->least_ttl)
        return false;
    session->counters.received++;
    bfd_receive(&session->bfd, &arrival->packet, now);
    return true;
}

/* The port to the session's peer, if probes watch it. A point-to-point interface has only one
 * neighbour, whichever of its addresses bfdd names. */
static struct port *find_port(const struct links *links, const struct bfdd_terms *terms)
{
    struct port *found = NULL;

    vec_each (port, &links->ports) {
        if (terms->multihop || port->liveness.detection == DETECT_CARRIER ||
            (terms->ifindex && terms->ifindex != port->device.address_ifindex))
            continue;
        if (neighbour_owns(&port->neighbour, &terms->destination))
            return port;
        if (terms->ifindex && !port->attachment)
            found = port;
    }
    return found;
}

static bool works(const struct port *port)
{
    return (port->health.well || port->health.excused) && !port->health.drained;
}

/* Returns false if there is no link to follow. A session that has come up by itself goes on while
 * the link works, because FRR drops an adjacency if its peer ends the session. */
static bool follow_link(struct bfdd_session *session, struct links *links, uint64_t now)
{
    bool is_up_by_itself = session->sender >= 0 && session->bfd.local.state == BFD_UP;

    pthread_mutex_lock(&links->lock);
    struct port *port = find_port(links, &session->terms);
    bool follows = port && !(is_up_by_itself && (works(port) || !port->health.was_well));

    if (follows) {
        const struct liveness *liveness = &port->liveness;

        session->state = works(port) ? BFD_UP : BFD_DOWN;
        session->remote = (struct bfd_packet){.my_discriminator = port->link,
                                              .desired_tx = liveness->interval_us,
                                              .required_rx = liveness->interval_us,
                                              .multiplier = liveness->multiplier};
        /* bfdd is silent, so the port's own session need not give way to it. */
        port->neighbour.bfd.speaks_at = MIN(port->neighbour.bfd.speaks_at, now);
    }
    pthread_mutex_unlock(&links->lock);
    return follows;
}

/* Only a session that has been up can fail, and one that the peer turns off has not. */
static uint64_t run(struct bfdd_session *session, uint64_t now)
{
    struct bfd_session *bfd = &session->bfd;
    bool was_up = session->state == BFD_UP;

    if (!session->terms.shut_down)
        bfd_release(bfd);
    else if (!bfd->held)
        bfd_hold(bfd, BFD_ADMIN_DOWN);
    send_due(session, now);
    session->remote = bfd->remote;
    if (bfd->local.state == BFD_UP)
        session->state = BFD_UP;
    else if (was_up)
        session->state = bfd->remote.state == BFD_ADMIN_DOWN ? BFD_ADMIN_DOWN : BFD_DOWN;
    return bfd_deadline(bfd);
}

/* Returns when to try again if it cannot start yet, and otherwise 0. */
static uint64_t start_running(struct bfdd_session *session, uint64_t now)
{
    const struct bfdd_terms *terms = &session->terms;

    if (now < session->runs_from)
        return session->runs_from;
    session->sender = bfdd_open_sender(terms);
    bfd_init(&session->bfd, terms->id, terms->interval_us, terms->multiplier);
    session->runs_from = now + SECOND;
    return session->sender < 0 ? session->runs_from : 0;
}

uint64_t bfdd_session_tend(struct bfdd_session *session, struct links *links, uint64_t now)
{
    bool followed = session->follows_link;
    uint64_t next = NEVER;

    session->follows_link = follow_link(session, links, now);
    if (session->follows_link) {
        bfdd_session_end(session);
        /* The peer's last packets for this session may yet make the port's give way. */
        next = now + SECOND;
    } else {
        /* A link that leaves the topology has not failed for that. */
        if (followed) {
            session->state = session->state == BFD_UP ? BFD_ADMIN_DOWN : session->state;
            session->runs_from = now + LINK_WAIT_NS;
        }
        next = (session->sender < 0 ? start_running(session, now) : 0) ?: run(session, now);
    }
    if (session->terms.shut_down)
        session->state = BFD_ADMIN_DOWN;
    return next;
}
