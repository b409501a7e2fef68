#include "router/links/congestion.h"

#include <sys/param.h>

#include "util/clock.h"

/* A round trip is slow if it exceeds the usual one by a quarter and this much. */
#define LEAST_DELAY_NS 400000
#define SLOW_OF_EIGHT 4
#define SLOW_FOR_NS (100 * MILLISECOND)
/* The usual round trip falls to the mean of a batch at once, and rises to it over this many. */
#define BATCH 16
#define BATCHES_TO_RISE 1024

#define FULL_FOR_NS SECOND
/* Looks that lie further apart say nothing of the time between them. */
#define LOOK_LIFE_NS (300 * MILLISECOND)
#define STEADY_FOR_NS (12 * MILLISECOND)

static void learn_usual(struct congestion *congestion, uint64_t ns, bool is_losing)
{
    congestion->usual_ns = congestion->usual_ns ?: ns;
    congestion->batch_ns += ns;
    if (++congestion->batched < BATCH)
        return;
    uint64_t mean = congestion->batch_ns / BATCH, usual = congestion->usual_ns;

    if (mean < usual)
        congestion->usual_ns = mean;
    else if (!is_losing)
        congestion->usual_ns += (mean - usual) / BATCHES_TO_RISE;
    congestion->batch_ns = congestion->batched = 0;
}

void congestion_note_round_trip(struct congestion *congestion, uint64_t ns, bool is_losing,
                                uint64_t now)
{
    learn_usual(congestion, ns, is_losing);
    bool is_slow = ns > congestion->usual_ns + congestion->usual_ns / 4 + LEAST_DELAY_NS;

    congestion->slow = congestion->slow << 1 | is_slow;
    if (is_slow && __builtin_popcount(congestion->slow) >= SLOW_OF_EIGHT)
        congestion->slow_until = now + SLOW_FOR_NS;
}

void congestion_note_queues(struct congestion *congestion, uint64_t drops, bool is_backed_up,
                            uint64_t now)
{
    bool follows = congestion->looked_at && now < congestion->looked_at + LOOK_LIFE_NS;

    if (is_backed_up || (follows && drops != congestion->drops))
        congestion->full_until = now + FULL_FOR_NS;
    if (!follows)
        congestion->steady_since = now;
    congestion->drops = drops;
    congestion->looked_at = now;
}

enum queue_state congestion_of_queues(const struct congestion *congestion, uint64_t now)
{
    if (now < congestion->full_until)
        return QUEUES_FULL;
    return now < congestion->looked_at + LOOK_LIFE_NS &&
                   congestion->looked_at >= congestion->steady_since + STEADY_FOR_NS
               ? QUEUES_CLEAR
               : QUEUES_UNKNOWN;
}
