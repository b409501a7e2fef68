/* ARP and neighbour discovery. They find a neighbour's MAC address. They also watch a neighbour
 * that knows nothing of Sidestep, such as a customer's gateway, since every host answers them. */
#include <sys/param.h>

#include "router/links/probes.h"

/* Questions that only find the address slow down from the first interval to the second while the
 * link does not work, and to the third while it does. */
#define FIRST_INTERVAL_NS (20 * MILLISECOND)
#define UNWELL_INTERVAL_NS SECOND
#define WELL_INTERVAL_NS (10 * SECOND)

/* A watched neighbour that does not answer is asked this often in an interval, so that a full link
 * gets many chances. Other frames from it excuse at most PATIENCE questions in a row. */
#define REPEATS 10
#define PATIENCE 200

static void learn_mac(struct neighbour *neighbour, const struct frame_in *frame)
{
    if (!neighbour->fixed_mac)
        memcpy(neighbour->mac, frame->mac, ETH_ALEN);
    neighbour->resolved = true;
    /* The neighbour's daemon may just have started. */
    if (!neighbour->alive)
        neighbour->echo.next_at = 0;
}

/* An IGP's database may give no address for the neighbour, but its hellos do. On a point-to-point
 * link, whoever sends them is the neighbour. */
static void take_hello(struct port *port, const struct frame_in *frame)
{
    struct neighbour *neighbour = &port->neighbour;
    bool is_sole = !port->attachment && !neighbour->fixed_mac;

    if (!neighbour->index || !(is_sole || probe_is_from_neighbour(port, frame)))
        return;
    learn_mac(neighbour, frame);
    if (frame->link_local.version)
        neighbour->link_local = frame->link_local;
    if (!neighbour_has_address(neighbour)) {
        neighbour->ipv4 = frame->source;
        neighbour->ipv6 = frame->link_local;
    }
}

static void take_answer(struct port *port, const struct frame_in *frame)
{
    struct neighbour *neighbour = &port->neighbour;
    struct questions *questions = &neighbour->questions;
    const struct address marked = frame_marked_source(port, frame->source.version);

    /* Linux answers a marked question even where its reverse-path filter refuses the others. */
    if (!port->device.ipv4.version || !address_equal(&frame->destination, &marked))
        questions->ever_answered = true;
    questions->unanswered = questions->unexcused = 0;
    neighbour->alive |= neighbour_is_questioned(neighbour);
}

void questions_take(const struct links *links, struct port *port, const struct frame_in *frame)
{
    struct neighbour *neighbour = &port->neighbour;

    if (frame->kind == FRAME_HELLO) {
        take_hello(port, frame);
        return;
    }
    if (address_is_link_local(&frame->source) && probe_is_from_neighbour(port, frame))
        neighbour->link_local = frame->source;
    if (neighbour_owns(neighbour, &frame->source)) {
        learn_mac(neighbour, frame);
        if (frame->kind == FRAME_ANSWER)
            take_answer(port, frame);
    }
    /* The kernel does not answer on a VLAN for which it has no device. */
    if (frame->kind == FRAME_QUESTION && port->device.flags & FIB_PORT_UNTAG &&
        probe_is_from_neighbour(port, frame) &&
        address_equal(&frame->destination, &port->device.ipv4))
        probe_send(links, port, frame_arp_reply(port, frame->mac, &frame->source));
}

/* Returns whether a question left. */
static bool ask(const struct links *links, struct port *port, enum question kind, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;
    bool left = false;

    /* Without an address of its own, the router's ARP would pass for a check of redirects. */
    if (neighbour->ipv4.version && (port->device.ipv4.version || !neighbour->ipv6.version))
        left |= probe_send(links, port, frame_question(port, &neighbour->ipv4, kind));
    if (neighbour->ipv6.version)
        left |= probe_send(links, port, frame_question(port, &neighbour->ipv6, kind));
    neighbour->questions.asked_at = now;
    return left;
}

static uint64_t resolve(const struct links *links, struct port *port, uint64_t now)
{
    struct questions *questions = &port->neighbour.questions;

    questions->unanswered = questions->unexcused = 0;
    questions->interval_ns =
        MIN(questions->interval_ns, port->health.well ? WELL_INTERVAL_NS : UNWELL_INTERVAL_NS);
    if (now >= questions->asked_at + questions->interval_ns) {
        ask(links, port, QUESTION_TO_ALL, now);
        questions->interval_ns = MAX(2 * questions->interval_ns, FIRST_INTERVAL_NS);
    }
    return questions->asked_at + questions->interval_ns;
}

static uint64_t next_question(const struct neighbour *neighbour)
{
    const struct questions *questions = &neighbour->questions;
    uint64_t interval = neighbour->question_interval_us * 1000ULL;

    if (!neighbour->alive || !questions->unanswered)
        return questions->asked_at + interval;
    return questions->asked_at + interval / (questions->unanswered == 1 ? 2 : REPEATS);
}

/* Like the echoes, it counts questions and not time, so a stalled daemon raises no alarm. */
static uint64_t watch(struct links *links, struct port *port, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;
    struct questions *questions = &neighbour->questions;
    unsigned limit = REPEATS * (MAX(port->liveness.multiplier, 2) - 1);

    if (now < next_question(neighbour))
        return next_question(neighbour);
    if (records_take_arrival(links, port))
        questions->unexcused = 0;
    if (questions->unexcused >= limit || questions->unanswered >= MAX(limit, PATIENCE))
        neighbour->alive = false;
    records_await(links, port, neighbour->alive && questions->unanswered, now);

    /* Some go to all, in case the address has moved to another host. */
    bool to_all = questions->unanswered % REPEATS == 2;
    if (ask(links, port, to_all ? QUESTION_TO_ALL : QUESTION_TO_NEIGHBOUR, now)) {
        questions->unanswered++;
        questions->unexcused++;
    }
    return next_question(neighbour);
}

uint64_t questions_tend(struct links *links, struct port *port, uint64_t now)
{
    const struct neighbour *neighbour = &port->neighbour;

    if (neighbour_is_questioned(neighbour))
        return watch(links, port, now);
    if (!neighbour_has_address(neighbour) ||
        (neighbour->fixed_mac && !neighbour->question_interval_us))
        return NEVER;
    return resolve(links, port, now);
}
