/* Reads the input as a series of tallies, as any neighbour could send them. */
#include <assert.h>
#include <string.h>

#include "router/links/tally.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct loss loss = {.limit = 0.01, .heeds_traffic = true};
    struct unfit unfit = {0};
    uint64_t now = SECOND;

    while (size) {
        size_t length = 2 * (size_t)*data < size - 1 ? 2 * (size_t)*data : size - 1;
        uint8_t resent[GUARD_MAX_MESSAGE];
        struct tally tally, again;

        now += 10 * MILLISECOND;
        if (tally_parse(data + 1, length, now, &tally, &unfit)) {
            size_t written = tally_write(&tally, &unfit, (struct guard_message){0}, now, resent);
            struct unfit copy = {0};

            assert(tally_parse(resent, written, now, &again, &copy));
            assert(again.sent == tally.sent && again.reading.received == tally.reading.received);
            loss_hear(&loss, tally.report, SECOND, now);
            loss_read_tally(&loss, &tally.reading, now);
        }
        congestion_note_queues(&loss.congestion, 0, false, now);
        loss_judge(&loss, now);
        assert(unfit.count <= UNFIT_MAX && loss_figures(&loss).worst <= 1);
        data += length + 1;
        size -= length + 1;
    }
    return 0;
}
