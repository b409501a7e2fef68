/* Which routers have gone back to plain FRR, as far as this one has been told (farewells.h).
 *
 * Each router has a count of turns: the number is odd once it has left, and even once it runs
 * Sidestep again. Of two entries for one router the higher count holds, so ledgers can be merged in
 * any order. docs/wire-format.md has the message that carries them. */
#pragma once

#include "lsdb/translate.h"
#include "util/dict.h"

#define LEDGER_MESSAGE_ENTRIES 90
#define LEDGER_HEADER_SIZE 6
#define LEDGER_ENTRY_SIZE 13

struct ledger_entry {
    lsdb_id router;
    uint32_t turns;
    bool has_mpls; /* its kernel can forward labels */
};

/* Zero is an empty one. */
struct ledger {
    bool has_peers;      /* a message of another daemon has been read */
    struct dict routers; /* numbers the entries */
    VEC(struct ledger_entry) entries;
    uint64_t changes;
};

struct ledger_message {
    size_t size;
    uint8_t bytes[LEDGER_HEADER_SIZE + LEDGER_MESSAGE_ENTRIES * LEDGER_ENTRY_SIZE];
};

void ledger_free(struct ledger *ledger);

/* A router without an entry has 0 turns. */
struct ledger_entry ledger_find(const struct ledger *ledger, lsdb_id router);
enum lsdb_standing ledger_standing(const struct ledger *ledger, lsdb_id router);
bool ledger_has_leavers(const struct ledger *ledger);
/* Takes ENTRY if it is newer than the one held, and there is room. */
void ledger_put(struct ledger *ledger, struct ledger_entry entry);

/* Of the entries from number FIRST on, as many as fit. With ASKS, it wants the receiver's too. */
struct ledger_message ledger_write(const struct ledger *ledger, uint32_t first, bool asks);
/* Merges a message. Returns whether its sender needs this ledger, or -1 if it is malformed. */
int ledger_read(struct ledger *ledger, const uint8_t *bytes, size_t size, struct error *err);
