/* The messages in which forwarding routers pass on their table of members (farewells.h).
 *
 * A count is odd once its router has left, and even once it forwards by Sidestep again.
 * docs/design/wire-format.md has the layout. */
#pragma once

#include "lsdb/translate.h"
#include "router/config/members.h"
#include "router/igp/seal.h"

#define LEDGER_MESSAGE_ENTRIES 90
#define LEDGER_HEADER_SIZE 6
#define LEDGER_ENTRY_SIZE 13

/* A member's flags. */
#define LEDGER_HAS_MPLS 1 /* its kernel can forward labels */
#define LEDGER_UPGRADED 2 /* it needs no other router's old adjacency (old_adjacency.h) */

struct ledger_message {
    size_t size;
    uint8_t bytes[LEDGER_HEADER_SIZE + LEDGER_MESSAGE_ENTRIES * LEDGER_ENTRY_SIZE + SEAL_SIZE];
};

/* What a message was, besides its entries. */
struct ledger_reading {
    bool is_ledger;      /* anyone may use the Ethernet type */
    bool asks;           /* for the receiver's entries */
    bool has_new_leaver; /* it says that a router has left, which the receiver did not know */
    bool is_behind;      /* it has an entry that is older than the receiver's */
};

/* An entry that lasts for as long as a link that has gone is remembered. */
struct member ledger_entry(lsdb_id router, uint32_t count, uint32_t flags);
enum lsdb_standing ledger_standing(const struct members *members, lsdb_id router);

/* Of the entries from number FIRST on, as many as fit. */
struct ledger_message ledger_write(const struct members *members, uint32_t first, bool asks);
/* Merges a message, unless it is malformed. */
int ledger_read(struct members *members, const uint8_t *bytes, size_t size,
                struct ledger_reading *reading, struct error *err);
