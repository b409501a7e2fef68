/* A router's repairs, which are most of its tables. They are kept apart from the routes, so that
 * table sets can share them, and are copied just once, into the finished image. */
#include <assert.h>
#include <string.h>

#include "tables/records.h"

struct repair_store *repair_store_new(void)
{
    struct repair_store *store = xcalloc(1, sizeof *store);

    store->users = 1;
    return store;
}

void repair_store_release(struct repair_store *store)
{
    if (--store->users)
        return;
    vec_free(&store->records);
    free(store);
}

void tables_add_repair(struct tables *tables, const struct repair *repair)
{
    const struct fib *fib = arena_fib(&tables->arena);
    struct repair_store *store = tables->repairs;
    fib_ref ref = arena_add(&store->records, repair_size(fib, repair));

    assert(store->users == 1);
    repair_write(fib, arena_at(&store->records, ref), ref, repair);
    store->count++;
}

void tables_share_repairs(struct tables *tables, const struct tables *from)
{
    repair_store_release(tables->repairs);
    tables->repairs = from->repairs;
    tables->repairs->users++;
}

static size_t stored_size(const struct fib *fib, const struct fib_repair *record)
{
    return sizeof *record + record_padded(record_list_size(fib, record->hop.length));
}

/* Takes the slot that repair_publish would, in a table of which TAKEN has a bit for each slot. */
static bool take_slot(uint8_t *taken, uint32_t slots, const struct fib_repair *record)
{
    uint32_t hash = fib_repair_hash(record->failed, record->target);

    for (unsigned probe = 0; probe < FIB_MAX_PROBES; probe++) {
        uint32_t slot = (hash + probe) & (slots - 1), bit = 1U << slot % 8;

        if (!(taken[slot / 8] & bit)) {
            taken[slot / 8] |= bit;
            return true;
        }
    }
    return false;
}

bool repair_store_fits(const struct tables *tables, uint32_t slots)
{
    const arena_t *records = &tables->repairs->records;
    uint8_t *taken = xcalloc(slots / 8, 1);
    size_t at = 0;

    while (at < arena_size(records) && take_slot(taken, slots, arena_at(records, at)))
        at += stored_size(arena_fib(&tables->arena), arena_at(records, at));
    free(taken);
    return at == arena_size(records);
}

void tables_link_repairs(const struct tables *tables, struct fib *image)
{
    const arena_t *records = &tables->repairs->records;
    fib_ref first = image->spare - arena_size(records);

    if (records->count)
        memcpy((char *)image + first, records->at, arena_size(records));
    for (fib_ref ref = first; ref < image->spare;) {
        struct fib_repair *record = (void *)((char *)image + ref);

        record->hop.list += first;
        repair_publish(image, ref);
        ref += stored_size(image, record);
    }
}
