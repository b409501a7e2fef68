/* Looking things up in a draft. */
#include "lsdb/translate/draft.h"

#include <string.h>

#include "wire.h"

static int compare_node(const void *id, const void *node)
{
    return COMPARE(*(const lsdb_id *)id, ((const struct draft_node *)node)->id);
}

struct draft_node *draft_find(const struct draft *draft, lsdb_id id)
{
    if (!draft->nodes.count)
        return NULL;
    return bsearch(&id, draft->nodes.at, draft->nodes.count, sizeof *draft->nodes.at, compare_node);
}

const char *draft_title(struct draft *draft, lsdb_id id)
{
    bool pseudonode = lsdb_is_lan(id) && draft->lsdb->protocol == LSDB_ISIS;
    const struct draft_node *node = draft_find(draft, pseudonode ? id >> 8 << 8 : id);
    struct address_text number = lsdb_id_text(draft->lsdb->protocol, id);
    const char *name = node ? node->name ?: node->hostname ?: number.text : number.text;

    for (uint32_t i = 0; !node && i < draft->lsdb->strangers.count; i++) {
        if (draft->lsdb->strangers.at[i].id == id >> 8 << 8)
            name = draft->lsdb->strangers.at[i].name;
    }
    if (pseudonode)
        return pool_printf(&draft->pool, "%s.%02x", name, (uint8_t)id);
    return pool_printf(&draft->pool, "%s%s", lsdb_is_lan(id) ? "lan-" : "", name);
}

const struct draft_subnet *draft_find_subnet(const struct draft_node *router,
                                             const struct prefix *prefix)
{
    if (!router->subnets.count)
        return NULL;
    return bsearch(prefix, router->subnets.at, router->subnets.count, sizeof *router->subnets.at,
                   prefix_compare);
}

struct lsdb_adjacency *draft_toward(const struct draft_node *node, lsdb_id neighbor,
                                    uint32_t *count)
{
    const lsdb_adjacency_vec *all = &node->adjacencies;
    uint32_t first = 0;

    for (uint32_t high = all->count; first < high;) {
        uint32_t middle = first + (high - first) / 2;

        if (all->at[middle].neighbor < neighbor)
            first = middle + 1;
        else
            high = middle;
    }
    for (*count = 0; first + *count < all->count && all->at[first + *count].neighbor == neighbor;)
        ++*count;
    return *count ? &all->at[first] : NULL;
}

struct draft_link *draft_members(const struct draft *draft, const struct draft_link *attachment,
                                 uint32_t *count)
{
    struct draft_link *links = draft->links.at;
    uint32_t first = attachment - links, end = first;

    while (first && links[first - 1].lan && !strcmp(links[first - 1].lan, attachment->lan))
        first--;
    while (end < draft->links.count && !strcmp(links[end].lan, attachment->lan))
        end++;
    *count = end - first;
    return &links[first];
}

/* With compressed SIDs, End is the locator itself and every other SID adds one local function. */
bool draft_sid_fits(const struct draft *draft, const struct draft_node *router,
                    const struct lsdb_sid *sid)
{
    static const uint8_t zeros[8];
    const uint8_t *bytes = sid->address.bytes;
    unsigned function = bytes[6] << 8 | bytes[7];

    if (!router->advertises_locator || !prefix_contains(&router->locator, &sid->address))
        return false;
    return !draft->compressed ||
           (!memcmp(bytes + 8, zeros, sizeof zeros) &&
            (sid->behavior == LSDB_END ? !function : function >= WIRE_FIRST_LOCAL_CSID));
}
