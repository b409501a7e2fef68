/* SRv6: the block that holds all locators, and each router's locator and SIDs. */
#include <string.h>
#include <sys/param.h>

#include "lsdb/translate/draft.h"
#include "wire.h"

/* A default locator is the block and this many bits, and a default SID as many more. */
#define FIELD_BITS 16
#define LONGEST_LOCATOR (128 - FIELD_BITS)
#define MOST_LOCATORS 1024 /* of one router that are looked at */
#define COMPRESSED_BLOCK_BITS (8 * WIRE_CSID_BLOCK_BYTES)

typedef VEC(struct draft_node *) router_vec;

static bool overlap(const struct prefix *a, const struct prefix *b)
{
    return prefix_contains(a, &b->address) || prefix_contains(b, &a->address);
}

static struct prefix shortened(const struct prefix *prefix, unsigned length)
{
    return prefix_network(&(struct prefix){prefix->address, length});
}

static struct prefix prefix_of(const char *text)
{
    struct prefix prefix = {0};

    return text && prefix_parse(text, &prefix) && prefix.address.version == 6 ? prefix
                                                                              : (struct prefix){0};
}

/* The FIELD_BITS that follow the block. */
static unsigned slot_of(const struct draft *draft, const struct address *address)
{
    unsigned slot = 0;

    for (int at = draft->block.length; at < draft->block.length + FIELD_BITS; at++)
        slot = slot << 1 | (address->bytes[at / 8] >> (7 - at % 8) & 1);
    return slot;
}

/* A border router also advertises the locators of other areas, and summaries of them. Its own is
 * the longest that holds its End.X SIDs, or at least an End SID. */
static unsigned rank_locator(const struct draft_node *router, const struct prefix *locator)
{
    bool has_end_x = false, has_end = false;

    vec_each (adjacency, &router->adjacencies) {
        const struct lsdb_sid *sids =
            adjacency->peers.count ? adjacency->peers.at->sids : adjacency->sids;

        has_end_x |= prefix_contains(locator, &sids[0].address) ||
                     prefix_contains(locator, &sids[1].address);
    }
    vec_each (record, &router->records) {
        vec_each (sid, &(*record)->sids)
            has_end |= prefix_contains(locator, &sid->address);
    }
    return (has_end_x ? 2 : has_end) << 8 | locator->length;
}

/* Among equals, the lowest. */
static void choose_locator(struct draft_node *router)
{
    unsigned best = 0, seen = 0;

    vec_each (record, &router->records) {
        vec_each (advertised, &(*record)->locators) {
            struct prefix locator = prefix_network(advertised);
            unsigned rank = seen++ < MOST_LOCATORS ? rank_locator(router, &locator) : 0;

            if (rank > best || (rank == best && prefix_compare(&locator, &router->locator) < 0)) {
                router->locator = locator;
                best = rank;
            }
        }
    }
}

static int compare_locators(const void *a, const void *b)
{
    const struct draft_node *x = *(struct draft_node *const *)a,
                            *y = *(struct draft_node *const *)b;

    return prefix_compare(&x->locator, &y->locator) ?: COMPARE(x->id, y->id);
}

/* The block is what the locators have in common, in whole groups of 16 bits. Starting from the
 * middle one, it leaves out the few that have nothing in common with the rest. */
static struct prefix common_block(const router_vec *sorted)
{
    const struct prefix *middle = &sorted->at[sorted->count / 2]->locator;
    unsigned longest = MIN(MAX(middle->length, 2 * FIELD_BITS), LONGEST_LOCATOR) - FIELD_BITS;
    struct prefix block = shortened(middle, longest - longest % FIELD_BITS);

    vec_each (router, sorted) {
        const struct prefix *locator = &(*router)->locator;

        for (unsigned length = block.length; length; length -= FIELD_BITS) {
            struct prefix wider = shortened(&block, length);

            if (length + FIELD_BITS <= locator->length &&
                prefix_contains(&wider, &locator->address)) {
                block = wider;
                break;
            }
        }
    }
    return block;
}

static void choose_block(struct draft *draft, const router_vec *sorted)
{
    const struct node *with = node_get(draft->view->with, "srv6");

    draft->block = prefix_of(node_text(with, "block"));
    if (!draft->block.length || draft->block.length > LONGEST_LOCATOR - FIELD_BITS)
        draft->block = sorted->count ? common_block(sorted) : prefix_of("fcbb:bb00::/32");
    draft->repair_source = prefix_of("fcbb:bb01::/32");
    if (overlap(&draft->repair_source, &draft->block))
        draft->repair_source = prefix_of("fd53:5355::/32");
}

static void check_locators(struct draft *draft, const router_vec *sorted)
{
    const struct prefix *before = NULL;

    vec_each (entry, sorted) {
        struct draft_node *router = *entry;
        const struct prefix *locator = &router->locator;

        router->advertises_locator = locator->length >= draft->block.length + FIELD_BITS &&
                                     locator->length <= LONGEST_LOCATOR &&
                                     prefix_contains(&draft->block, &locator->address) &&
                                     !(before && overlap(before, locator));
        if (router->advertises_locator) {
            before = locator;
            continue;
        }
        findings_add(&draft->findings, FINDING_BAD_LOCATOR, "%s at %s", prefix_text(locator).text,
                     router->name);
        router->locator = (struct prefix){0};
    }
}

static bool has_compressed_end(const struct draft *draft, const struct draft_node *router)
{
    unsigned slot = slot_of(draft, &router->locator.address);

    if (router->locator.length != COMPRESSED_BLOCK_BITS + FIELD_BITS || !slot ||
        slot >= WIRE_FIRST_LOCAL_CSID)
        return false;
    vec_each (record, &router->records) {
        vec_each (sid, &(*record)->sids) {
            if (sid->compressed && sid->behavior == LSDB_END &&
                address_equal(&sid->address, &router->locator.address))
                return true;
        }
    }
    return false;
}

/* SIDs are compressed if all the routers with a locator can take that. */
static bool choose_compression(const struct draft *draft, const router_vec *sorted)
{
    bool any = false;

    vec_each (router, sorted) {
        if ((*router)->advertises_locator && !has_compressed_end(draft, *router))
            return false;
        any |= (*router)->advertises_locator;
    }
    return any && draft->block.length == COMPRESSED_BLOCK_BITS;
}

static bool is_chosen(const struct draft_node *router, const struct address *address)
{
    for (size_t i = 0; i < ARRAY_SIZE(router->sids); i++) {
        if (address_equal(&router->sids[i].address, address))
            return true;
    }
    return false;
}

/* Of each behaviour, one in the domain's form if there is one, and then with the most flavors. */
static unsigned rank_sid(const struct draft *draft, const struct lsdb_sid *sid)
{
    return sid->address.version ? 1 + sid->flavors + 8 * (sid->compressed == draft->compressed) : 0;
}

static void choose_sids(const struct draft *draft, struct draft_node *router)
{
    vec_each (record, &router->records) {
        vec_each (sid, &(*record)->sids) {
            struct lsdb_sid *chosen = &router->sids[sid->behavior];

            if (sid->behavior != LSDB_END_X && draft_sid_fits(draft, router, sid) &&
                rank_sid(draft, sid) > rank_sid(draft, chosen) && !is_chosen(router, &sid->address))
                *chosen = *sid;
        }
    }
}

void draft_place_locators(struct draft *draft)
{
    router_vec sorted = {0};

    vec_each (router, &draft->nodes) {
        if (router->kept && router->reached && !node_get(router->with, "locator"))
            choose_locator(router);
        if (router->locator.address.version)
            vec_push(&sorted, router);
    }
    vec_sort(&sorted, compare_locators);
    choose_block(draft, &sorted);
    check_locators(draft, &sorted);
    draft->compressed = choose_compression(draft, &sorted);
    vec_each (router, &sorted)
        choose_sids(draft, *router);
    vec_free(&sorted);
}

static struct prefix locator_in_slot(const struct draft *draft, unsigned slot)
{
    struct prefix locator = {draft->block.address, draft->block.length + FIELD_BITS};

    for (unsigned i = 0, at = draft->block.length; i < FIELD_BITS; i++, at++)
        locator.address.bytes[at / 8] |= (slot >> (FIELD_BITS - 1 - i) & 1) << (7 - at % 8);
    return locator;
}

void draft_avoid_default_locators(struct draft *draft)
{
    enum {
        FREE,
        DEFAULT,
        ADVERTISED
    };
    uint8_t *slots = xcalloc(1 << FIELD_BITS, 1);
    unsigned spare = WIRE_FIRST_LOCAL_CSID - 1;

    vec_each (router, &draft->nodes) {
        if (router->advertises_locator)
            slots[slot_of(draft, &router->locator.address)] = ADVERTISED;
        else if (router->kept)
            slots[(uint16_t)router->index] = slots[(uint16_t)router->index] ?: DEFAULT;
    }
    vec_each (router, &draft->nodes) {
        if (!router->kept || router->advertises_locator || node_get(router->with, "locator"))
            continue;
        if (draft->srv6 && router->reached)
            findings_add(&draft->findings, FINDING_NO_LOCATOR, "%s", router->name);
        if (slots[(uint16_t)router->index] != ADVERTISED)
            continue;
        while (spare > 1 && slots[spare] != FREE)
            spare--;
        slots[spare] = DEFAULT;
        router->locator = locator_in_slot(draft, spare);
    }
    free(slots);
}
