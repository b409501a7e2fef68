#include "router/igp/ledger.h"

#include <sys/param.h>

#include "lsdb/wire/cursor.h"
#include "topology/topology.h"

#define MAGIC 0x535301 /* and version */
#define FLAG_ASKS 1
#define FLAG_HAS_MPLS 1

void ledger_free(struct ledger *ledger)
{
    dict_free(&ledger->routers);
    vec_free(&ledger->entries);
}

struct ledger_entry ledger_find(const struct ledger *ledger, lsdb_id router)
{
    uint32_t number = dict_find(&ledger->routers, &router, sizeof router);

    return number < ledger->entries.count ? ledger->entries.at[number]
                                          : (struct ledger_entry){.router = router};
}

enum lsdb_standing ledger_standing(const struct ledger *ledger, lsdb_id router)
{
    struct ledger_entry entry = ledger_find(ledger, router);

    return entry.turns % 2 == 0 ? LSDB_AS_CONFIGURED
           : entry.has_mpls     ? LSDB_LEFT
                                : LSDB_LEFT_WITHOUT_MPLS;
}

bool ledger_has_leavers(const struct ledger *ledger)
{
    vec_each (entry, &ledger->entries) {
        if (entry->turns % 2)
            return true;
    }
    return false;
}

void ledger_put(struct ledger *ledger, struct ledger_entry entry)
{
    uint32_t held = ledger_find(ledger, entry.router).turns;

    if (entry.turns <= held || (!held && ledger->entries.count == TOPOLOGY_MAX_ROUTERS))
        return;
    if (!held)
        vec_push(&ledger->entries, entry);
    ledger->entries.at[dict_add(&ledger->routers, &entry.router, sizeof entry.router, NULL)] =
        entry;
    ledger->changes++;
}

static void put_number(struct ledger_message *message, uint64_t number, unsigned size)
{
    while (size--)
        message->bytes[message->size++] = number >> 8 * size;
}

struct ledger_message ledger_write(const struct ledger *ledger, uint32_t first, bool asks)
{
    uint32_t count = MIN(ledger->entries.count - first, LEDGER_MESSAGE_ENTRIES);
    struct ledger_message message = {0};

    put_number(&message, MAGIC, 3);
    put_number(&message, asks ? FLAG_ASKS : 0, 1);
    put_number(&message, count, 2);
    for (uint32_t i = first; i < first + count; i++) {
        const struct ledger_entry *entry = &ledger->entries.at[i];

        put_number(&message, entry->router, 8);
        put_number(&message, entry->turns, 4);
        put_number(&message, entry->has_mpls ? FLAG_HAS_MPLS : 0, 1);
    }
    return message;
}

int ledger_read(struct ledger *ledger, const uint8_t *bytes, size_t size, struct error *err)
{
    bool malformed = false;
    struct cursor message = {bytes, size, &malformed};

    /* Anyone may use the Ethernet type. */
    if (cursor_number(&message, 3) != MAGIC)
        return 0;
    bool needs_ours = cursor_number(&message, 1) & FLAG_ASKS;
    struct cursor entries = cursor_take(&message, cursor_number(&message, 2) * LEDGER_ENTRY_SIZE);

    if (malformed)
        return fail_input(err, "a list of detached routers is cut short, at %zu bytes", size);
    ledger->has_peers = true;
    while (entries.left) {
        struct ledger_entry entry = {.router = cursor_number(&entries, 8)};

        entry.turns = cursor_number(&entries, 4);
        entry.has_mpls = cursor_number(&entries, 1) & FLAG_HAS_MPLS;
        needs_ours |= entry.turns < ledger_find(ledger, entry.router).turns;
        /* No count could follow this one, so its router could never return. */
        if (entry.turns != UINT32_MAX)
            ledger_put(ledger, entry);
    }
    return needs_ours;
}
