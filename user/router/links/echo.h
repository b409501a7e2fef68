/* Judges a link by the BFD echoes that come back over it (RFC 5880 section 6.8.5).
 *
 * It counts probes and not time. A probe is missed only if it really left, and has had a round
 * trip and an interval to return. So neither a stalled daemon nor a long link raises an alarm. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Probes on their way at once; a power of two above the largest multiplier. */
#define ECHO_WINDOW 512

struct echo {
    uint32_t sent, answered; /* numbers of the last of each */
    uint64_t round_trip_ns;  /* 0 until measured */
    uint64_t next_at;
    uint64_t sent_at[ECHO_WINDOW];
};

/* Of probe number echo->sent + 1. */
void echo_note_sent(struct echo *echo, uint64_t now);
/* False for a number that is not awaited. */
bool echo_note_answer(struct echo *echo, uint32_t number, uint64_t now);
/* When the link counts as dead if nothing more returns, or UINT64_MAX. */
uint64_t echo_expiry(const struct echo *echo, uint64_t interval_ns, unsigned multiplier);
