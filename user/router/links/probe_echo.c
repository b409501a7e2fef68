/* Probes a Sidestep router with echoes, which its XDP program returns. echo.h judges them.
 *
 * Any router that forwards IP returns a plain echo, and would then drop the labelled traffic. So a
 * neighbour gets plain ones only if it is stock, or while its reports show that it runs Sidestep.
 * Otherwise they go to a loopback address, which no router forwards and the XDP program of every
 * release returns. While those go unanswered, plain ones are sent as well, to learn the cause. */
#include <sys/param.h>

#include "router/links/probes.h"

/* While a probe is overdue and nothing excuses it, it is repeated this often in an interval. So a
 * full link gets many chances to show that it works, even if the neighbour sends no reports. */
#define REPEATS 8
#define LEAST_REPEAT_NS 100000
/* A stopped CPU holds a verdict back for this many intervals at most, or this long if longer. */
#define PAUSE_INTERVALS 10
#define LEAST_PAUSE_NS (30 * MILLISECOND)
/* The number of an echo whose return does not show that the link works. */
#define NO_PROBE 0
/* Flipped in the number of a repeat, whose return does not make up for the loss of the first. */
#define REPEAT_BIT 0x80000000U

static uint64_t repeat_ns(const struct echo *echo)
{
    return MAX(echo->interval_ns / REPEATS, LEAST_REPEAT_NS);
}

static uint64_t verdict_time(const struct links *links, const struct echo *echo, uint64_t now)
{
    return scout_time(&links->scout, now, MAX(PAUSE_INTERVALS * echo->interval_ns, LEAST_PAUSE_NS));
}

/* A drained link returns no echoes, and its reports must not excuse that. */
static uint16_t report_of(const struct links *links, const struct port *port, uint64_t now)
{
    const struct echo *echo = &port->neighbour.echo;

    return port->health.drained
               ? WIRE_REPORT_DEAF
               : echo_report(echo, port->neighbour.alive, verdict_time(links, echo, now));
}

bool probe_echo_send(const struct links *links, const struct port *port, uint32_t number,
                     uint16_t report)
{
    const struct neighbour *neighbour = &port->neighbour;
    enum echo_kind kind =
        neighbour->stock || echo_has_reports(&neighbour->echo) ? ECHO_PLAIN : ECHO_UNROUTABLE;
    bool left = probe_send(links, port, frame_echo(port, kind, links->token, number, report));

    if (kind == ECHO_UNROUTABLE && !neighbour->alive)
        probe_send(links, port, frame_echo(port, ECHO_PLAIN, links->token, NO_PROBE, report));
    return left;
}

bool probe_echo_note_answer(struct port *port, uint32_t number, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;
    struct echo *echo = &neighbour->echo;
    struct loss *loss = &neighbour->loss;
    uint32_t age = echo->sent - number;
    bool is_awaited = echo_note_answer(echo, number ^ (age & REPEAT_BIT), now);

    if (age >= ECHO_WINDOW)
        return is_awaited;
    loss_read_echoes(loss, echo->answered, ++neighbour->first_answers, now);
    congestion_note_round_trip(&loss->congestion, now - echo->sent_at[number % ECHO_WINDOW],
                               now < loss->losing_until || loss->theirs.is_losing, now);
    return is_awaited;
}

void probe_echo_take(const struct links *links, struct port *port, const struct frame_in *frame,
                     uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;

    /* On a LAN the other members' echoes come to the same interface. */
    if (frame->token != links->token || frame->slot != port->health.slot)
        return;
    neighbour->tallies.not_traffic++;
    if (frame->number == NO_PROBE) {
        echo_note_routed(&neighbour->echo);
    } else if (probe_echo_note_answer(port, frame->number, now)) {
        neighbour->alive = true;
        neighbour->absence_told_at = 0;
    }
}

static void send_next(struct links *links, struct port *port, echo_sender *send, uint64_t now)
{
    struct echo *echo = &port->neighbour.echo;
    uint64_t interval = echo->interval_ns;

    records_await(links, port, port->neighbour.alive && echo_must_listen(echo, now), now);
    bool left = send(links, port, echo->sent + 1, report_of(links, port, now));
    uint64_t sent_at = clock_ns();

    if (port->neighbour.alive && echo_is_last_chance(echo))
        scout_send(&links->scout, sent_at);
    if (left)
        echo_note_sent(echo, sent_at);
    /* On a common beat, so that one wake-up serves every port. */
    echo->next_at = ((sent_at + interval / 2) / interval + 1) * interval;
    echo->repeat_at = sent_at + repeat_ns(echo);
}

static bool is_in_doubt(const struct neighbour *neighbour, uint64_t now)
{
    const struct echo *echo = &neighbour->echo;

    return neighbour->alive && echo_is_overdue(echo, now) &&
           (!echo_is_heard(echo) || echo->heard != echo->sent);
}

uint64_t probe_echo_tend(struct links *links, struct port *port, echo_sender *send, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;
    struct echo *echo = &neighbour->echo;
    uint16_t report = records_take_report(links, port);

    echo->interval_ns = port->liveness.interval_us * 1000ULL;
    echo->multiplier = port->liveness.multiplier;
    echo->encap = links->active->flags & FIB_SRV6 ? WIRE_REPORT_SRV6 : WIRE_REPORT_MPLS;
    if (report)
        echo_note_report(echo, report);
    /* The neighbour has drained the link, and swallows echoes on purpose. */
    if (report == WIRE_REPORT_DEAF)
        loss_pause(&neighbour->loss, now);
    if (records_take_arrival(links, port))
        echo_note_arrival(echo);
    if (verdict_time(links, echo, now) >= echo_expiry(echo))
        neighbour->alive = false;
    if (neighbour->alive && echo_is_overdue(echo, now))
        loss_alert(&neighbour->loss, now);

    if (now >= echo->next_at) {
        send_next(links, port, send, now);
    } else if (now >= echo->repeat_at && is_in_doubt(neighbour, now)) {
        send(links, port, echo->sent ^ REPEAT_BIT, report_of(links, port, now));
        echo->repeat_at = now + repeat_ns(echo);
    }
    if (!neighbour->alive)
        return echo->next_at;
    /* Neither the scout nor the neighbour's report wakes the prober, so it looks for them while
     * they alone keep the link up. */
    uint64_t expiry = echo_expiry(echo);
    uint64_t next = MIN(echo->next_at, expiry > now ? expiry : now + repeat_ns(echo));
    if (is_in_doubt(neighbour, now) ||
        (echo->sent - echo->answered > echo->multiplier && echo_is_overdue(echo, now)))
        next = MIN(next, now + repeat_ns(echo));
    return next;
}

void probe_echo_leave(const struct links *links, const struct port *port)
{
    probe_send(links, port, frame_echo(port, ECHO_PLAIN, links->token, NO_PROBE, WIRE_REPORT_DEAF));
}
