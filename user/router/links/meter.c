#include "router/links/meter.h"

#include <math.h>
#include <sys/param.h>

/* These only find the peak of the jitter. */
#define FIRST_READINGS 4

double count_share(struct count count)
{
    return count.sent ? fmin((double)count.lost / (double)count.sent, 1) : 0;
}

struct count meter_read(struct meter *meter, uint32_t sent, uint32_t received, uint64_t period_ns,
                        uint64_t now)
{
    if (!meter->readings)
        *meter = (struct meter){.sent = sent, .received = received};
    int64_t more = (int32_t)(sent - meter->sent);
    int64_t missing = meter->missing + more - (int32_t)(received - meter->received);
    int64_t lasting = MIN(missing, meter->missing);
    struct count count = {meter->last_sent, MAX(lasting - meter->peak, 0)};

    meter->last_sent = MAX(more, 0);
    meter->sent = sent;
    meter->received = received;
    meter->missing = missing;
    meter->peak = MAX(meter->peak, lasting);
    meter->period_peak = MAX(meter->period_peak, lasting);
    if (now >= meter->period_ends_at) {
        meter->peak = meter->period_peak;
        meter->period_peak = lasting;
        meter->period_ends_at = now + period_ns;
    }
    if (meter->readings >= FIRST_READINGS)
        return count;
    meter->readings++;
    return (struct count){0};
}
