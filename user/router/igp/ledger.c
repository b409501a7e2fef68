#include "router/igp/ledger.h"

#include <sys/param.h>

#include "lsdb/wire/cursor.h"
#include "util/clock.h"

#define MAGIC 0x535301 /* and version */
#define FLAG_ASKS 1

struct member ledger_entry(lsdb_id router, uint32_t count, uint32_t flags)
{
    return (struct member){router, count, count % 2 ? STANDING_LEFT : STANDING_FORWARDS,
                           flags & (LEDGER_HAS_MPLS | LEDGER_UPGRADED),
                           clock_ns() + LSDB_MEMORY_SECONDS * SECOND};
}

enum lsdb_standing ledger_standing(const struct members *members, lsdb_id router)
{
    const struct member *entry = members_find(members, router);

    if (!entry || entry->standing == STANDING_FORWARDS)
        return LSDB_AS_CONFIGURED;
    return entry->flags & LEDGER_HAS_MPLS ? LSDB_LEFT : LSDB_LEFT_WITHOUT_MPLS;
}

static void put_number(struct ledger_message *message, uint64_t number, unsigned size)
{
    while (size--)
        message->bytes[message->size++] = number >> 8 * size;
}

struct ledger_message ledger_write(const struct members *members, uint32_t first, bool asks)
{
    uint32_t count = MIN(members->entries.count - first, LEDGER_MESSAGE_ENTRIES);
    struct ledger_message message = {0};

    put_number(&message, MAGIC, 3);
    put_number(&message, asks ? FLAG_ASKS : 0, 1);
    put_number(&message, count, 2);
    for (uint32_t i = first; i < first + count; i++) {
        const struct member *entry = &members->entries.at[i];

        put_number(&message, entry->router, 8);
        put_number(&message, entry->count, 4);
        put_number(&message, entry->flags, 1);
    }
    return message;
}

int ledger_read(struct members *members, const uint8_t *bytes, size_t size,
                struct ledger_reading *reading, struct error *err)
{
    bool malformed = false;
    struct cursor message = {bytes, size, &malformed};

    *reading = (struct ledger_reading){0};
    if (cursor_number(&message, 3) != MAGIC)
        return 0;
    bool asks = cursor_number(&message, 1) & FLAG_ASKS;
    struct cursor entries = cursor_take(&message, cursor_number(&message, 2) * LEDGER_ENTRY_SIZE);

    if (malformed)
        return fail_input(err, "a list of detached routers is cut short, at %zu bytes", size);
    *reading = (struct ledger_reading){.is_ledger = true, asks};
    while (entries.left) {
        lsdb_id router = cursor_number(&entries, 8);
        uint32_t count = cursor_number(&entries, 4), flags = cursor_number(&entries, 1);
        enum member_outcome outcome = members_put(members, ledger_entry(router, count, flags));

        reading->is_behind |= outcome == MEMBER_OLDER;
        reading->has_new_leaver |=
            count % 2 && (outcome == MEMBER_NEWER || outcome == MEMBER_STRANGER);
    }
    return 0;
}
