#include "router/links/bfd.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/random.h"

#define VERSION 1
/* Section 6.8.3: the least interval while a session is not up. */
#define SLOW_INTERVAL 1000000
/* Other frames stand in for at most this many BFD packets in a row. */
#define PATIENCE 32

enum flag {
    FLAG_MULTIPOINT = 0x01,
    FLAG_DEMAND = 0x02,
    FLAG_AUTHENTICATED = 0x04,
    FLAG_FINAL = 0x10,
    FLAG_POLL = 0x20,
};

/* Section 4.1. */
struct wire_packet {
    uint8_t version_diagnostic, state_flags, multiplier, length;
    uint32_t my_discriminator, your_discriminator, desired_tx, required_rx, required_echo_rx;
};

const char *const bfd_state_names[] = {"admin-down", "down", "init", "up"};

bool bfd_parse(const uint8_t *bytes, size_t size, struct bfd_packet *packet)
{
    struct wire_packet wire;

    if (size < sizeof wire)
        return false;
    memcpy(&wire, bytes, sizeof wire);
    *packet = (struct bfd_packet){
        .state = wire.state_flags >> 6,
        .diagnostic = wire.version_diagnostic & 0x1f,
        .multiplier = wire.multiplier,
        .poll = wire.state_flags & FLAG_POLL,
        .final = wire.state_flags & FLAG_FINAL,
        .demand = wire.state_flags & FLAG_DEMAND,
        .my_discriminator = ntohl(wire.my_discriminator),
        .your_discriminator = ntohl(wire.your_discriminator),
        .desired_tx = ntohl(wire.desired_tx),
        .required_rx = ntohl(wire.required_rx),
    };
    return wire.version_diagnostic >> 5 == VERSION && wire.length >= sizeof wire &&
           wire.length <= size && wire.multiplier && wire.my_discriminator &&
           !(wire.state_flags & (FLAG_MULTIPOINT | FLAG_AUTHENTICATED)) &&
           (wire.your_discriminator || packet->state <= BFD_DOWN);
}

void bfd_write(const struct bfd_packet *packet, uint8_t bytes[BFD_PACKET_SIZE])
{
    const struct wire_packet wire = {
        .version_diagnostic = VERSION << 5 | packet->diagnostic,
        .state_flags = packet->state << 6 | (packet->poll ? FLAG_POLL : 0) |
                       (packet->final ? FLAG_FINAL : 0) | (packet->demand ? FLAG_DEMAND : 0),
        .multiplier = packet->multiplier,
        .length = sizeof wire,
        .my_discriminator = htonl(packet->my_discriminator),
        .your_discriminator = htonl(packet->your_discriminator),
        .desired_tx = htonl(packet->desired_tx),
        .required_rx = htonl(packet->required_rx),
    };

    memcpy(bytes, &wire, sizeof wire);
}

static void end_poll(struct bfd_session *session)
{
    session->local.poll = false;
    session->tx_in_use = session->local.desired_tx;
    session->rx_in_use = session->local.required_rx;
}

/* One Poll Sequence at a time, so that a Final says which values the neighbour has seen. */
static void announce_intervals(struct bfd_session *session)
{
    struct bfd_packet *local = &session->local;
    bool up = local->state == BFD_UP;
    uint32_t tx = up ? session->interval : MAX(session->interval, SLOW_INTERVAL);

    if (up && (local->poll || (tx == local->desired_tx && session->interval == local->required_rx)))
        return;
    local->desired_tx = tx;
    local->required_rx = session->interval;
    local->poll = true;
    session->tx_in_use = MIN(session->tx_in_use, tx);
    session->rx_in_use = MAX(session->rx_in_use, session->interval);
    if (!up)
        end_poll(session);
}

static void enter(struct bfd_session *session, enum bfd_state state, enum bfd_diagnostic why)
{
    session->local.state = state;
    session->local.diagnostic = why;
    session->urgent = true;
    announce_intervals(session);
}

void bfd_init(struct bfd_session *session, uint32_t discriminator, uint32_t interval,
              uint8_t multiplier)
{
    *session = (struct bfd_session){
        .local = {.my_discriminator = discriminator, .multiplier = multiplier},
        .remote = {.state = BFD_DOWN, .required_rx = 1},
        .interval = interval,
        .random = arc4random(),
    };
    enter(session, BFD_DOWN, BFD_NO_DIAGNOSTIC);
}

void bfd_configure(struct bfd_session *session, uint32_t interval, uint8_t multiplier)
{
    session->interval = interval;
    session->local.multiplier = multiplier;
    announce_intervals(session);
}

void bfd_hold(struct bfd_session *session, enum bfd_state state)
{
    session->held = true;
    enter(session, state, state == BFD_DOWN ? BFD_PATH_DOWN : BFD_ADMINISTRATIVE);
}

void bfd_release(struct bfd_session *session)
{
    if (session->held)
        enter(session, BFD_DOWN, session->local.diagnostic);
    session->held = false;
}

/* Section 6.8.6. */
static void follow_state(struct bfd_session *session, enum bfd_state remote)
{
    enum bfd_state local = session->local.state;

    if (remote == BFD_ADMIN_DOWN ? local != BFD_DOWN : remote == BFD_DOWN && local == BFD_UP)
        enter(session, BFD_DOWN, BFD_NEIGHBOUR_DOWN);
    else if (local == BFD_DOWN && remote == BFD_DOWN)
        enter(session, BFD_INIT, session->local.diagnostic);
    else if (local == BFD_DOWN ? remote == BFD_INIT : local == BFD_INIT && remote >= BFD_INIT)
        enter(session, BFD_UP, BFD_NO_DIAGNOSTIC);
}

void bfd_receive(struct bfd_session *session, const struct bfd_packet *packet, uint64_t now)
{
    if (packet->your_discriminator && packet->your_discriminator != session->local.my_discriminator)
        return;
    session->remote = *packet;
    session->local.your_discriminator = packet->my_discriminator;
    session->last_heard = now;
    if (session->local.poll && packet->final) {
        end_poll(session);
        announce_intervals(session);
    }
    if (!session->held)
        follow_state(session, packet->state);
    session->local.final |= packet->poll && session->local.state != BFD_ADMIN_DOWN;
}

static uint64_t receive_interval_ns(const struct bfd_session *session)
{
    return MAX(session->rx_in_use, session->remote.desired_tx) * 1000ULL;
}

uint64_t bfd_overdue_at(const struct bfd_session *session)
{
    if (session->local.state != BFD_UP)
        return UINT64_MAX;
    return session->last_heard + receive_interval_ns(session) * 5 / 4;
}

/* Section 6.8.4. */
static uint64_t expiry(const struct bfd_session *session)
{
    uint64_t interval = receive_interval_ns(session);
    uint64_t excused = MIN(session->last_arrival, session->last_heard + PATIENCE * interval);

    if (!session->local.your_discriminator)
        return UINT64_MAX;
    return MAX(session->last_heard, excused) + session->remote.multiplier * interval;
}

/* Section 6.8.7. */
static uint64_t next_transmission(const struct bfd_session *session)
{
    const struct bfd_packet *local = &session->local, *remote = &session->remote;
    uint64_t interval = MAX(session->tx_in_use, remote->required_rx);

    if (session->urgent || local->final)
        return 0;
    if (!remote->required_rx ||
        (remote->demand && remote->state == BFD_UP && local->state == BFD_UP && !local->poll))
        return UINT64_MAX;
    return session->last_sent + interval * session->jitter * 10;
}

bool bfd_advance(struct bfd_session *session, uint64_t now, struct bfd_packet *packet)
{
    if (now >= expiry(session)) {
        session->local.your_discriminator = 0;
        session->remote = (struct bfd_packet){.state = BFD_DOWN, .required_rx = 1};
        if (session->local.state >= BFD_INIT)
            enter(session, BFD_DOWN, BFD_TIME_EXPIRED);
    }
    if (now < next_transmission(session))
        return false;

    *packet = session->local;
    if (packet->final) {
        packet->poll = session->local.final = false;
        return true;
    }
    session->urgent = false;
    session->last_sent = now;
    session->jitter = 75 + random_below(&session->random, packet->multiplier == 1 ? 16 : 26);
    return true;
}

uint64_t bfd_deadline(const struct bfd_session *session)
{
    return MIN(expiry(session), next_transmission(session));
}
