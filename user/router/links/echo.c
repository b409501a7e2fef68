#include "router/links/echo.h"

#include <sys/param.h>

#include "util/clock.h"
#include "wire.h"

/* Half way round the world and back. */
#define UNMEASURED_ROUND_TRIP_NS (400 * MILLISECOND)
/* A report counts for this many probes. A link that loses half its frames loses that many reports
 * in a row once in four billion times. */
#define REPORT_LIFE 32
/* No excuse holds once this many probes in a row, and a second's worth, have not come back. */
#define PATIENCE 200
/* One routed echo proves nothing: the link may have come back between it and the probe before. */
#define LEAST_ROUTED_RUN 2

void echo_note_sent(struct echo *echo, uint64_t now)
{
    echo->sent_at[++echo->sent % ECHO_WINDOW] = now;
}

bool echo_note_answer(struct echo *echo, uint32_t number, uint64_t now)
{
    uint32_t age = echo->sent - number;

    echo->heard = echo->returned = echo->sent;
    echo->first_routed = echo->routed = 0;
    if (age >= echo->sent - echo->answered || age >= ECHO_WINDOW)
        return false;
    echo->answered = number;

    /* A sample includes any stall of the reader, so the estimate falls at once and rises slowly. */
    uint64_t sample = now - echo->sent_at[number % ECHO_WINDOW] + 1, known = echo->round_trip_ns;
    echo->round_trip_ns = known ? MIN(sample, known + known / 4 + 1) : sample;
    return true;
}

static bool is_being_routed(const struct echo *echo)
{
    return echo->routed && echo->sent - echo->routed <= REPORT_LIFE;
}

void echo_note_routed(struct echo *echo)
{
    if (!is_being_routed(echo))
        echo->first_routed = echo->sent;
    echo->routed = echo->sent;
}

bool echo_is_only_routed(const struct echo *echo, uint64_t for_ns)
{
    uint32_t run = echo->routed - echo->first_routed;

    return is_being_routed(echo) && run >= LEAST_ROUTED_RUN && run * echo->interval_ns >= for_ns;
}

void echo_note_arrival(struct echo *echo)
{
    echo->heard = echo->sent;
}

static unsigned verdict_of(uint16_t report)
{
    return report & ((1 << WIRE_REPORT_VERDICT_BITS) - 1);
}

void echo_note_report(struct echo *echo, uint16_t report)
{
    if (verdict_of(report) != WIRE_REPORT_NO_ECHOES ||
        verdict_of(echo->report) != WIRE_REPORT_NO_ECHOES ||
        echo->sent - echo->reported > REPORT_LIFE)
        echo->content = echo->sent;
    echo->report = report;
    echo->heard = echo->reported = echo->sent;
}

static uint32_t detection_ms(const struct echo *echo)
{
    uint64_t time = howmany(echo->interval_ns * echo->multiplier, MILLISECOND);

    return MIN(time, WIRE_REPORT_MAX_MS);
}

/* Whether LEAST probes have left since number SINCE, and a second's worth of them. */
static bool is_long_ago(const struct echo *echo, uint32_t since, uint32_t least)
{
    return echo->sent - since >= MAX(least, SECOND / echo->interval_ns);
}

/* An interval after `multiplier` probes have followed number LAST, plus GRACE. */
static uint64_t deadline_after(const struct echo *echo, uint32_t last, uint64_t grace)
{
    uint32_t since = echo->sent - last;

    if (since < echo->multiplier)
        return UINT64_MAX;
    if (since >= ECHO_WINDOW)
        return 0;
    return echo->sent_at[(last + echo->multiplier) % ECHO_WINDOW] + echo->interval_ns + grace;
}

bool echo_is_heard(const struct echo *echo)
{
    return echo->sent - echo->reported <= MAX(REPORT_LIFE, echo->multiplier + 1) &&
           verdict_of(echo->report) > WIRE_REPORT_DEAF;
}

bool echo_has_reports(const struct echo *echo)
{
    return echo->report && echo->sent - echo->reported <= echo->multiplier;
}

/* A neighbour with slower timers would be late in saying that it has stopped hearing. */
static bool is_excused(const struct echo *echo)
{
    return echo_is_heard(echo) &&
           (echo->report >> WIRE_REPORT_VERDICT_BITS & WIRE_REPORT_MAX_MS) <= detection_ms(echo) &&
           !is_long_ago(echo, echo->returned, PATIENCE);
}

uint64_t echo_expiry(const struct echo *echo)
{
    uint64_t missed =
        deadline_after(echo, echo->answered, echo->round_trip_ns ?: UNMEASURED_ROUND_TRIP_NS);

    return is_excused(echo) ? MAX(missed, deadline_after(echo, echo->heard, 0)) : missed;
}

bool echo_is_overdue(const struct echo *echo, uint64_t now)
{
    uint32_t awaited = echo->sent - echo->answered;
    uint64_t oldest = echo->sent_at[(echo->answered + 1) % ECHO_WINDOW];

    return awaited >= ECHO_WINDOW ||
           (awaited && now >= oldest + echo->round_trip_ns + echo->interval_ns / 2);
}

/* Behind a long queue, this side may have to report silence before any probe is overdue. */
bool echo_must_listen(const struct echo *echo, uint64_t now)
{
    return echo->heard != echo->sent || echo_is_overdue(echo, now);
}

bool echo_is_last_chance(const struct echo *echo)
{
    return echo->sent != echo->heard && echo->sent + 1 - echo->heard == echo->multiplier;
}

bool echo_is_not_returning(const struct echo *echo)
{
    return echo_is_heard(echo) && verdict_of(echo->report) == WIRE_REPORT_NO_ECHOES &&
           is_long_ago(echo, echo->content, REPORT_LIFE);
}

bool echo_is_of_other_encap(const struct echo *echo)
{
    uint16_t theirs = echo->report & WIRE_REPORT_ENCAP;

    return theirs && theirs != echo->encap && echo->sent - echo->reported <= REPORT_LIFE;
}

uint16_t echo_report(const struct echo *echo, bool alive, uint64_t now)
{
    /* Rounded to the nearest probe, which would otherwise leave just too early to say so. */
    bool deaf = now + echo->interval_ns / 2 >= deadline_after(echo, echo->heard, 0);
    unsigned verdict = deaf ? WIRE_REPORT_DEAF : alive ? WIRE_REPORT_WELL : WIRE_REPORT_NO_ECHOES;

    return echo->encap | detection_ms(echo) << WIRE_REPORT_VERDICT_BITS | verdict;
}
