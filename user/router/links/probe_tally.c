/* Exchanges tallies with a neighbour that runs Sidestep in the same role, and calls the assessor
 * when the link or the list of unfit ones needs it. */
#include <arpa/inet.h>
#include <math.h>
#include <sys/param.h>

#include "router/links/probes.h"
#include "router/links/traffic.h"

/* A tally follows every third probe, within these bounds. */
#define PROBES_PER_TALLY 3
#define LEAST_INTERVAL_NS (10 * MILLISECOND)
#define MOST_INTERVAL_NS SECOND
/* They come faster while they carry news of other links, faster yet while a verdict is near, and
 * fastest for a moment after the first sign of loss. */
#define NEWS_INTERVAL_NS (100 * MILLISECOND)
#define URGENT_SPEED_UP 4
#define ALERT_SPEED_UP 64
#define LEAST_ALERT_INTERVAL_NS 300000
/* What a neighbour has said holds for this many tallies, and at least a second. */
#define REPORT_LIFE 32
/* Damage hits long frames most, so an avoided link is tried with those. This leaves room for the
 * headers of a tunnel. */
#define HEADER_ROOM 64

static uint64_t usual_interval(const struct port *port)
{
    uint64_t interval = port->liveness.interval_us * 1000ULL * PROBES_PER_TALLY;

    return MIN(MAX(interval, LEAST_INTERVAL_NS), MOST_INTERVAL_NS);
}

static uint64_t interval_of(const struct links *links, const struct port *port, uint64_t now)
{
    const struct neighbour *neighbour = &port->neighbour;

    if (!neighbour->tallies.own.their_token)
        return MOST_INTERVAL_NS;
    if (now < neighbour->loss.alert_until || neighbour->loss.theirs.is_alert)
        return MAX(usual_interval(port) / ALERT_SPEED_UP, LEAST_ALERT_INTERVAL_NS);
    if (neighbour->tallies.attention == ATTENTION_URGENT)
        return MIN(usual_interval(port) / URGENT_SPEED_UP, NEWS_INTERVAL_NS);
    if (neighbour->loss.is_avoided)
        return LEAST_INTERVAL_NS;
    return links->unfit.count ? MIN(usual_interval(port), NEWS_INTERVAL_NS) : usual_interval(port);
}

static void send_tally(struct links *links, struct port *port, message_sender *send, uint64_t now)
{
    struct tallies *tallies = &port->neighbour.tallies;
    const struct guard_message header = {.from = htons(links->active->index),
                                         .to = htons(port->neighbour.index)};
    uint8_t bytes[GUARD_MAX_MESSAGE] = {0};

    tallies->own.token = (links->token ^ port->health.slot << 1) | 1;
    tallies->own.number++;
    tallies->own.sent = traffic_sent(links, port);
    tallies->own.report = loss_report(&port->neighbour.loss, now);
    tallies->own.sent_us = clock_ns() / 1000;
    tallies->own.their_us = tallies->own.sent_us + tallies->clock_offset_us;
    size_t size = tally_write(&tallies->own, &links->unfit, header, now, bytes);

    if (port->neighbour.loss.is_avoided && port->device.mtu > size + HEADER_ROOM)
        size = MIN(port->device.mtu - HEADER_ROOM, sizeof bytes);
    send(links, port, bytes, size);
    tallies->sent_at = now;
    tallies->told_changes = links->unfit.changes;
}

uint64_t probe_tally_tend(struct links *links, struct port *port, message_sender *send,
                          uint64_t now)
{
    struct tallies *tallies = &port->neighbour.tallies;
    bool has_news = tallies->own.their_token && tallies->told_changes != links->unfit.changes;

    if (!port->neighbour.alive)
        return NEVER;
    uint64_t interval = interval_of(links, port, now);

    /* A little early is on time, so that a tally shares a probe's wake-up. */
    if (now + interval / 8 >= tallies->sent_at + interval ||
        (has_news && now >= tallies->sent_at + MILLISECOND))
        send_tally(links, port, send, now);
    return tallies->sent_at + (has_news ? MILLISECOND : interval);
}

static void note_arrival(struct links *links, struct port *port, const struct tally *theirs,
                         uint64_t now)
{
    struct tallies *tallies = &port->neighbour.tallies;
    struct loss_reading *reading = &tallies->own.reading;

    reading->tallies_sent = theirs->number;
    reading->sent = theirs->sent;
    tallies->clock_offset_us = theirs->sent_us - now / 1000;
    reading->has_traffic = traffic_received(links, port, &reading->received);
}

void probe_tally_take(struct links *links, struct port *port, const void *message, size_t size,
                      uint64_t now)
{
    struct tallies *tallies = &port->neighbour.tallies;
    struct loss *loss = &port->neighbour.loss;
    struct tally theirs;

    /* An entry that has been there and back must never seem newer than it left. */
    if (!tally_parse(message, size, now - 2 * port->neighbour.echo.round_trip_ns - MILLISECOND,
                     &theirs, &links->unfit))
        return;
    tallies->own.reading.tallies_received++;
    if (theirs.token != tallies->own.their_token) {
        tallies->own.their_token = theirs.token;
        loss_restart_tallies(loss);
    } else if ((int32_t)(theirs.number - tallies->own.reading.tallies_sent) <= 0) {
        return;
    }
    note_arrival(links, port, &theirs, now);
    loss_hear(loss, theirs.report, MAX(REPORT_LIFE * usual_interval(port), SECOND), now);
    if (theirs.their_token != tallies->own.token ||
        theirs.reading.tallies_sent == tallies->returned_number)
        return;
    tallies->returned_number = theirs.reading.tallies_sent;
    theirs.reading.has_traffic &= traffic_is_counted(links, port);
    int32_t round_trip_us = now / 1000 - theirs.their_us;

    /* Echoes may be too rare to show a queue before the verdict. */
    if (tallies->attention == ATTENTION_URGENT && round_trip_us > 0)
        congestion_note_round_trip(&loss->congestion, round_trip_us * 1000ULL, true, now);
    loss_read_tally(loss, &theirs.reading, now);
}

static enum attention attention_of(const struct loss *loss, uint64_t now)
{
    if (loss_is_excessive(loss))
        return ATTENTION_LOSSY;
    if (loss->one_way.score || loss->round_trip.score || now < loss->alert_until ||
        loss->theirs.is_suspect || loss->theirs.is_alert)
        return ATTENTION_URGENT;
    return now < loss->losing_until || loss->theirs.is_losing ? ATTENTION_LOSING : ATTENTION_NONE;
}

/* For the list of unfit links; 0 if it is fit. Every router knows of a link that is marked down,
 * and a guard knows where guards are missing. */
static uint16_t level_of(const struct port *port)
{
    const struct loss *loss = &port->neighbour.loss;

    if (port->marked_down)
        return 0;
    if (port->kind == PORT_XDP
            ? port->health.state != PORT_UP || port->device.flags & FIB_PORT_TUNNEL
            : port_has_failed(port))
        return UNFIT_OUT_OF_USE;
    if (!loss_is_excessive(loss))
        return 0;
    return lround(ceil(fmax(loss_figures(loss).worst, loss->limit) * UNFIT_WHOLE));
}

void probe_tally_review(struct links *links, struct port *port, uint64_t now)
{
    enum attention attention = attention_of(&port->neighbour.loss, now);
    uint16_t level = level_of(port);

    if (port->role != FIB_PORT_CORE)
        return;
    /* That it is fit again is said once, so the other end has the last word if it disagrees. */
    if (level || (port->neighbour.tallies.was_unfit && !port->marked_down))
        unfit_note(&links->unfit, (struct unfit_link){port->link, level, now + UNFIT_LIFE_NS});
    port->neighbour.tallies.was_unfit = level;
    if (attention > port->neighbour.tallies.attention ||
        (attention == ATTENTION_LOSSY && port->neighbour.tallies.assessed != links->unfit.changes))
        thread_wake(links->assessor);
    port->neighbour.tallies.attention = attention;
    port->neighbour.tallies.assessed = links->unfit.changes;
}
