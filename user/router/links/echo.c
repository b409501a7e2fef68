#include "router/links/echo.h"

#include <sys/param.h>

/* Half way round the world and back. */
#define UNMEASURED_ROUND_TRIP_NS 400000000

void echo_note_sent(struct echo *echo, uint64_t now)
{
    echo->sent_at[++echo->sent % ECHO_WINDOW] = now;
}

bool echo_note_answer(struct echo *echo, uint32_t number, uint64_t now)
{
    uint32_t age = echo->sent - number;

    if (age >= echo->sent - echo->answered || age >= ECHO_WINDOW)
        return false;
    echo->answered = number;

    /* A sample includes any stall of the reader, so the estimate falls at once and rises slowly. */
    uint64_t sample = now - echo->sent_at[number % ECHO_WINDOW] + 1, known = echo->round_trip_ns;
    echo->round_trip_ns = known ? MIN(sample, known + known / 4 + 1) : sample;
    return true;
}

uint64_t echo_expiry(const struct echo *echo, uint64_t interval_ns, unsigned multiplier)
{
    uint32_t awaited = echo->sent - echo->answered;

    if (awaited < multiplier)
        return UINT64_MAX;
    if (awaited >= ECHO_WINDOW)
        return 0;
    return echo->sent_at[(echo->answered + multiplier) % ECHO_WINDOW] + interval_ns +
           (echo->round_trip_ns ?: UNMEASURED_ROUND_TRIP_NS);
}
