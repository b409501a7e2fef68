/* Reads the input as a list of detached routers, as any router on a core link could send it. */
#include <assert.h>

#include "router/igp/ledger.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const lsdb_id routers[] = {0, 0x100, 0x200, 0x300, UINT64_MAX};
    struct members members = {0}, copy = {0};
    struct ledger_reading reading;
    struct error err;

    members_set_routers(&members, routers, ARRAY_SIZE(routers));
    members_set_routers(&copy, routers, ARRAY_SIZE(routers));
    if (ledger_read(&members, data, size, &reading, &err))
        assert(!members.entries.count);
    assert(members.entries.count <= ARRAY_SIZE(routers));
    struct ledger_message message = ledger_write(&members, 0, false);

    assert(!ledger_read(&copy, message.bytes, message.size, &reading, &err));
    assert(reading.is_ledger && !reading.is_behind && copy.entries.count == members.entries.count);
    vec_each (entry, &members.entries)
        assert(ledger_standing(&copy, entry->router) == ledger_standing(&members, entry->router));
    members_free(&members);
    members_free(&copy);
    return 0;
}
