#include "lsdb/lsdb.h"

#include <stdio.h>
#include <string.h>

#include "util/dict.h"

/* No system id reaches this bit. */
#define NAMED_ID (1ULL << 63)

lsdb_id lsdb_named_id(const char *name, uint8_t pseudonode)
{
    return NAMED_ID | lsdb_isis_id(dict_hash_bytes(name, strlen(name)), pseudonode);
}

bool lsdb_is_named(lsdb_id node)
{
    return node & NAMED_ID;
}

struct address lsdb_address(uint32_t number)
{
    return (struct address){4, {number >> 24, number >> 16, number >> 8, number}};
}

uint32_t lsdb_number(const struct address *address)
{
    const uint8_t *bytes = address->bytes;

    return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

static struct address_text dotted(uint32_t number)
{
    struct address address = lsdb_address(number);

    return address_text(&address);
}

struct address_text lsdb_id_text(enum lsdb_protocol protocol, lsdb_id node)
{
    struct address_text id;

    if (protocol == LSDB_OSPF)
        return dotted(node >> 8);
    snprintf(id.text, sizeof id.text, "%04x.%04x.%04x", (uint16_t)(node >> 40),
             (uint16_t)(node >> 24), (uint16_t)(node >> 8));
    return id;
}

struct address_text lsdb_title(const struct lsdb *lsdb)
{
    struct address_text title;

    if (lsdb->protocol == LSDB_ISIS)
        snprintf(title.text, sizeof title.text, "IS-IS level %u", lsdb->scope);
    else
        snprintf(title.text, sizeof title.text, "OSPF%s area %.15s", lsdb->ospfv3 ? "v3" : "",
                 dotted(lsdb->scope).text);
    return title;
}

struct lsdb_peer *lsdb_peer(struct lsdb_adjacency *adjacency, lsdb_id router)
{
    vec_each (peer, &adjacency->peers) {
        if (peer->router == router)
            return peer;
    }
    vec_push(&adjacency->peers, (struct lsdb_peer){.router = router});
    return vec_last(&adjacency->peers);
}

void lsdb_range_add(struct lsdb_range *range, uint32_t first, uint32_t count)
{
    if (!range->count)
        *range = (struct lsdb_range){first, count};
    else if (first == range->first + range->count)
        range->count += count;
}

static void free_adjacencies(lsdb_adjacency_vec *adjacencies)
{
    vec_each (adjacency, adjacencies) {
        vec_free(&adjacency->srlgs);
        vec_free(&adjacency->peers);
    }
    vec_free(adjacencies);
}

void lsdb_record_free(struct lsdb_record *record)
{
    if (!record)
        return;
    free_adjacencies(&record->adjacencies);
    free_adjacencies(&record->details);
    vec_free(&record->body);
    vec_free(&record->locators);
    vec_free(&record->sids);
    vec_free(&record->prefixes);
    vec_free(&record->boundaries);
    vec_free(&record->virtual_links);
    free(record->hostname);
    free(record->area);
    free(record);
}

void lsdb_free(struct lsdb *lsdb)
{
    vec_each (record, &lsdb->records)
        lsdb_record_free(*record);
    vec_free(&lsdb->records);
    vec_each (stranger, &lsdb->strangers)
        free(stranger->name);
    vec_free(&lsdb->strangers);
    vec_free(&lsdb->areas);
}

/* Gives a vector that was copied by assignment elements of its own. */
#define unshare_vec(vec)                                                                    \
    ((vec)->capacity = (vec)->count,                                                        \
     (vec)->at = (vec)->count ? memcpy(xcalloc((vec)->count, sizeof *(vec)->at), (vec)->at, \
                                       (vec)->count * sizeof *(vec)->at)                    \
                              : NULL)

static void unshare_adjacencies(lsdb_adjacency_vec *adjacencies)
{
    unshare_vec(adjacencies);
    vec_each (adjacency, adjacencies) {
        unshare_vec(&adjacency->srlgs);
        unshare_vec(&adjacency->peers);
    }
}

static struct lsdb_record *copy_record(const struct lsdb_record *original)
{
    struct lsdb_record *record = xcalloc(1, sizeof *record);

    *record = *original;
    unshare_adjacencies(&record->adjacencies);
    unshare_adjacencies(&record->details);
    unshare_vec(&record->body);
    unshare_vec(&record->locators);
    unshare_vec(&record->sids);
    unshare_vec(&record->prefixes);
    unshare_vec(&record->boundaries);
    unshare_vec(&record->virtual_links);
    record->hostname = record->hostname ? xstrdup(record->hostname) : NULL;
    record->area = record->area ? xstrdup(record->area) : NULL;
    return record;
}

struct lsdb lsdb_copy(const struct lsdb *original)
{
    struct lsdb lsdb = *original;

    unshare_vec(&lsdb.records);
    vec_each (record, &lsdb.records)
        *record = copy_record(*record);
    unshare_vec(&lsdb.strangers);
    vec_each (stranger, &lsdb.strangers)
        stranger->name = xstrdup(stranger->name);
    unshare_vec(&lsdb.areas);
    return lsdb;
}

static int compare_keys(struct lsdb_key a, struct lsdb_key b)
{
    return COMPARE(a.origin, b.origin) ?: COMPARE(a.type, b.type) ?: COMPARE(a.number, b.number);
}

/* The record with this key or NULL, and in *POSITION where it is or belongs. */
static struct lsdb_record *locate(const struct lsdb *lsdb, struct lsdb_key key, uint32_t *position)
{
    uint32_t low = 0, high = lsdb->records.count;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;

        if (compare_keys(lsdb->records.at[middle]->key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    *position = low;
    if (low == lsdb->records.count || compare_keys(lsdb->records.at[low]->key, key))
        return NULL;
    return lsdb->records.at[low];
}

struct lsdb_record *lsdb_find(const struct lsdb *lsdb, struct lsdb_key key)
{
    uint32_t position;

    return locate(lsdb, key, &position);
}

/* ISO 10589 section 7.3.16, and RFC 2328 section 13.1. */
int lsdb_compare(const struct lsdb *lsdb, const struct lsdb_record *record,
                 const struct lsdb_record *held)
{
    if (!record->sequence && !held->sequence)
        return 1;
    if (lsdb->protocol == LSDB_ISIS)
        return COMPARE(record->sequence, held->sequence)
                   ?: COMPARE(record->purged, held->purged)
                   ?: !record->purged && record->checksum != held->checksum;
    /* An LSA that was flushed starts again from the first sequence number. */
    if (held->purged && !record->purged && record->sequence != held->sequence)
        return 1;
    return COMPARE((int32_t)record->sequence, (int32_t)held->sequence)
               ?: COMPARE(record->checksum, held->checksum)
               ?: COMPARE(record->purged, held->purged);
}

static bool says_the_same(const struct lsdb_record *record, const struct lsdb_record *held)
{
    if (!held || held->purged || record->purged)
        return record->purged && (!held || held->purged);
    return record->body.count && record->body.count == held->body.count &&
           !memcmp(record->body.at, held->body.at, held->body.count);
}

enum lsdb_outcome lsdb_put(struct lsdb *lsdb, struct lsdb_record *record, struct error *err)
{
    uint32_t position;
    struct lsdb_record *held = locate(lsdb, record->key, &position);
    int order = held ? lsdb_compare(lsdb, record, held) : 1;

    if (order <= 0) {
        lsdb_record_free(record);
        return order ? LSDB_OLDER : LSDB_SAME;
    }
    if (!held && lsdb->records.count == LSDB_MAX_RECORDS) {
        lsdb_record_free(record);
        return fail_input(err, "the database holds more than the limit of %d LSPs or LSAs",
                          LSDB_MAX_RECORDS);
    }
    enum lsdb_outcome outcome = says_the_same(record, held) ? LSDB_REFRESHED : LSDB_CHANGED;

    if (!held) {
        vec_reserve(&lsdb->records, 1);
        memmove(lsdb->records.at + position + 1, lsdb->records.at + position,
                (lsdb->records.count++ - position) * sizeof(struct lsdb_record *));
    }
    lsdb_record_free(held);
    lsdb->records.at[position] = record;
    return outcome;
}

bool lsdb_remove(struct lsdb *lsdb, struct lsdb_key key)
{
    uint32_t position;
    struct lsdb_record *held = locate(lsdb, key, &position);

    if (!held)
        return false;
    bool changed = !held->purged;

    lsdb_record_free(held);
    memmove(lsdb->records.at + position, lsdb->records.at + position + 1,
            (--lsdb->records.count - position) * sizeof(struct lsdb_record *));
    return changed;
}

bool lsdb_expire(struct lsdb *lsdb, uint64_t now)
{
    uint32_t kept = 0;
    bool changed = false;

    vec_each (record, &lsdb->records) {
        if (!(*record)->expires || (*record)->expires > now) {
            lsdb->records.at[kept++] = *record;
            continue;
        }
        changed |= !(*record)->purged;
        lsdb_record_free(*record);
    }
    lsdb->records.count = kept;
    return changed;
}
