/* Several levels or areas as one database, whose adjacencies remember where they are from. */
#include "lsdb/join.h"

#include <string.h>

#include "lsdb/join/aliases.h"
#include "lsdb/ospf.h"
#include "topology/syntax/text.h"

/* A prefix that is inside one of the parts. */
struct inner {
    struct prefix prefix;
    const struct lsdb *part;
};
typedef VEC(struct inner) inner_vec;

static bool has_router(const struct lsdb *lsdb, lsdb_id router)
{
    unsigned type = lsdb->protocol == LSDB_ISIS ? 0 : LSDB_OSPF_ROUTER_LSA;
    const struct lsdb_record *record =
        lsdb_find(lsdb, (struct lsdb_key){router, type && !lsdb->ospfv3 ? router >> 8 : 0, type});

    return record && !record->purged;
}

/* The first of an IS-IS node's adjacencies toward another, or NULL. */
static const struct lsdb_adjacency *find_adjacency(const struct lsdb *lsdb, lsdb_id from,
                                                   lsdb_id to)
{
    const struct lsdb_record *record;

    for (uint32_t fragment = 0; (record = lsdb_find(lsdb, (struct lsdb_key){from, fragment, 0}));
         fragment++) {
        vec_each (adjacency, &record->adjacencies) {
            if (adjacency->neighbor == to)
                return adjacency;
        }
    }
    return NULL;
}

/* Two routers alone may as well have a cable for each level, unless their addresses tell. */
static bool is_same_lan(const struct lsdb *area, const struct lsdb_record *lan,
                        const struct lsdb *backbone, const struct lsdb_record *other)
{
    unsigned common = 0;

    vec_each (member, &lan->adjacencies) {
        const struct lsdb_adjacency *there =
            find_adjacency(backbone, member->neighbor, other->key.origin);
        const struct lsdb_adjacency *here =
            there ? find_adjacency(area, member->neighbor, lan->key.origin) : NULL;

        if (here && here->local4.version && there->local4.version)
            return address_equal(&here->local4, &there->local4);
        common += here != NULL;
    }
    return common > 1 && lan->adjacencies.count + other->adjacencies.count > 4 &&
           lan->key.origin >> 8 != other->key.origin >> 8;
}

static bool is_lan_of_one_level(const struct lsdb_record *record, const struct lsdb *other_level)
{
    return lsdb_is_lan(record->key.origin) && !record->key.number && !record->purged &&
           !lsdb_find(other_level, record->key);
}

/* Each level elects a router to speak for a LAN, and if those differ, so do the LAN's ids. */
static int identify_lans(struct lsdb *area, const struct lsdb *backbone, struct error *err)
{
    struct aliases aliases = {0};

    vec_each (lan, &area->records) {
        bool has_border = false;

        vec_each (member, &(*lan)->adjacencies)
            has_border |= has_router(backbone, member->neighbor);
        if (!has_border || !is_lan_of_one_level(*lan, backbone))
            continue;
        vec_each (other, &backbone->records) {
            if (is_lan_of_one_level(*other, area) && is_same_lan(area, *lan, backbone, *other))
                aliases_add(&aliases, (*lan)->key.origin, (*other)->key.origin);
        }
    }
    int result = aliases_apply(&aliases, area, err);

    aliases_free(&aliases);
    return result;
}

static inner_vec list_inner_prefixes(const lsdb_dumped_vec *parts)
{
    inner_vec all = {0};

    vec_each (part, parts) {
        vec_each (record, &(*part)->lsdb.records) {
            vec_each (entry, &(*record)->prefixes) {
                if (entry->route == LSDB_INTERNAL)
                    vec_push(&all, (struct inner){prefix_network(&entry->prefix), &(*part)->lsdb});
            }
        }
    }
    vec_sort(&all, prefix_compare);
    return all;
}

/* A summary is a repeat if it covers a known prefix. IS-IS does not mark what goes up to level 2.
 */
static bool is_repeat(const inner_vec *inner, const struct lsdb *part, lsdb_id router,
                      const struct lsdb_prefix *entry)
{
    struct prefix network = prefix_network(&entry->prefix);
    uint32_t at = 0;

    for (uint32_t high = inner->count; at < high;) {
        uint32_t middle = at + (high - at) / 2;

        if (prefix_compare(&inner->at[middle].prefix, &network) < 0)
            at = middle + 1;
        else
            high = middle;
    }
    if (entry->route == LSDB_INTER_AREA)
        return at < inner->count && prefix_contains(&network, &inner->at[at].prefix.address);
    if (part->protocol != LSDB_ISIS || !lsdb_is_backbone(part))
        return false;
    for (; at < inner->count && !prefix_compare(&inner->at[at].prefix, &network); at++) {
        if (inner->at[at].part != part && has_router(inner->at[at].part, router))
            return true;
    }
    return false;
}

static void drop_repeats(const inner_vec *inner, const struct lsdb *part)
{
    vec_each (record, &part->records) {
        uint32_t kept = 0;

        vec_each (entry, &(*record)->prefixes) {
            if (!is_repeat(inner, part, (*record)->key.origin, entry))
                (*record)->prefixes.at[kept++] = *entry;
        }
        (*record)->prefixes.count = kept;
    }
}

/* A dump of OSPF may lack the summaries, so there it takes a default one to tell. */
static bool has_only_a_default(const struct lsdb *area)
{
    bool has_default = area->protocol == LSDB_ISIS;

    vec_each (record, &area->records) {
        vec_each (entry, &(*record)->prefixes) {
            if (entry->route == LSDB_INTER_AREA && entry->prefix.length)
                return false;
            has_default |= entry->route == LSDB_INTER_AREA;
        }
    }
    return has_default;
}

/* Takes the virtual links whose ends are both in the area. Returns whether there are any. */
static bool take_virtual_links(const struct lsdb *backbone, const struct lsdb *area)
{
    bool found = false;

    vec_each (record, &backbone->records) {
        uint32_t kept = 0;

        vec_each (far, &(*record)->virtual_links) {
            if (!has_router(area, (*record)->key.origin) || !has_router(area, *far))
                (*record)->virtual_links.at[kept++] = *far;
        }
        found |= kept < (*record)->virtual_links.count;
        (*record)->virtual_links.count = kept;
    }
    return found;
}

/* Returns the part's position among the areas. */
static uint16_t add_area(struct lsdb *whole, const struct lsdb_dumped *part,
                         const struct lsdb *backbone)
{
    const struct lsdb *lsdb = &part->lsdb;
    struct address id = lsdb_address(lsdb->scope);
    struct lsdb_area area = {.default_only = has_only_a_default(lsdb)};

    if (lsdb == backbone)
        return 0;
    area.transit = backbone && take_virtual_links(backbone, lsdb);
    if (lsdb->protocol == LSDB_ISIS && !(part->label && *part->label))
        snprintf(area.name, sizeof area.name, "level-1.%u", whole->areas.count);
    else
        snprintf(area.name, sizeof area.name, "%s", part->label ?: address_text(&id).text);
    text_make_printable(area.name); /* it may have been cut inside a character */
    vec_push(&whole->areas, area);
    return whole->areas.count - 1;
}

/* Each area has a copy of the externals, and one is enough. */
static void move_records(struct lsdb *whole, struct lsdb *part, uint16_t area,
                         struct dict *externals)
{
    vec_each (record, &part->records) {
        const struct lsdb_key *key = &(*record)->key;
        bool is_first = true;

        if (key->type == OSPF_EXTERNAL)
            dict_add(externals, (uint64_t[]){key->origin, key->number}, 2 * sizeof(uint64_t),
                     &is_first);
        if (!is_first) {
            lsdb_record_free(*record);
            continue;
        }
        (*record)->joined_area = area;
        vec_each (adjacency, &(*record)->adjacencies)
            adjacency->area = area;
        vec_each (detail, &(*record)->details)
            detail->area = area;
        vec_push(&whole->records, *record);
    }
    vec_each (stranger, &part->strangers)
        vec_push(&whole->strangers, *stranger);
    part->records.count = part->strangers.count = 0;
}

int lsdb_join(const lsdb_dumped_vec *parts, struct lsdb *whole, struct error *err)
{
    const struct lsdb *first = &parts->at[0]->lsdb, *backbone = NULL;
    bool isis = first->protocol == LSDB_ISIS;
    struct dict externals = {0};
    u32_vec areas = {0};

    *whole = (struct lsdb){first->protocol, isis ? 2 : 0, .ospfv3 = first->ospfv3};
    vec_push(&whole->areas, (struct lsdb_area){.name = "the backbone"});
    vec_each (part, parts)
        backbone = lsdb_is_backbone(&(*part)->lsdb) ? &(*part)->lsdb : backbone;
    vec_each (part, parts) {
        if (isis && backbone && &(*part)->lsdb != backbone &&
            identify_lans(&(*part)->lsdb, backbone, err))
            return -1;
    }
    inner_vec inner = list_inner_prefixes(parts);

    vec_each (part, parts)
        vec_push(&areas, add_area(whole, *part, backbone));
    vec_each (part, parts)
        drop_repeats(&inner, &(*part)->lsdb);
    for (uint32_t i = 0; i < areas.count; i++)
        move_records(whole, &parts->at[i]->lsdb, areas.at[i], &externals);
    vec_free(&inner);
    vec_free(&areas);
    dict_free(&externals);
    return 0;
}
