/* Reads the input as a list of detached routers, as any router on a core link could send it. */
#include <assert.h>

#include "router/igp/ledger.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ledger ledger = {0}, copy = {0};
    struct error err;

    if (ledger_read(&ledger, data, size, &err) < 0)
        assert(!ledger.entries.count);
    for (uint32_t first = 0; first < ledger.entries.count; first += LEDGER_MESSAGE_ENTRIES) {
        struct ledger_message message = ledger_write(&ledger, first, false);

        assert(ledger_read(&copy, message.bytes, message.size, &err) == 0);
    }
    assert(copy.entries.count == ledger.entries.count);
    vec_each (entry, &ledger.entries)
        assert(ledger_standing(&copy, entry->router) == ledger_standing(&ledger, entry->router));
    ledger_free(&ledger);
    ledger_free(&copy);
    return 0;
}
