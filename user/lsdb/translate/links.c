/* Who each link is: its key, whether it has only lately gone, and its id. */
#include <endian.h>
#include <string.h>

#include "lsdb/translate/draft.h"
#include "lsdb/translate/numbers.h"
#include "topology/topology.h"

/* What tells a link from others between the same two routers, or from a router's other LANs. */
static uint64_t mark_of(const struct draft_link *link)
{
    const struct draft_end *a = &link->ends[0], *b = &link->ends[1];
    const struct prefix *marks[] = {&link->subnet, &a->ipv4, &b->ipv4, &a->ipv6, &b->ipv6};
    uint64_t ids = (uint64_t)a->from.local_id << 32 | b->from.local_id;

    /* The address of an unnumbered link is borrowed, and the same on all of them. */
    if (ids && !link->subnet.address.version)
        return ids;
    for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
        if (marks[i]->address.version)
            return dict_hash_bytes(marks[i]->address.bytes, sizeof marks[i]->address.bytes);
    }
    return 0;
}

/* The two ends as a number. All of a router's LANs count as one. */
static uint64_t place_of(const struct draft_link *link)
{
    uint64_t words[] = {htole64(link->ends[0].id), htole64(link->lan ? 1 : link->ends[1].id)};

    return dict_hash_bytes(words, sizeof words);
}

/* Links that nothing tells apart are counted. */
void draft_key_links(struct draft *draft)
{
    struct dict twins = {0};
    u32_vec counts = {0};

    vec_each (link, &draft->links) {
        uint64_t words[] = {htole64(place_of(link)), htole64(mark_of(link)), 0};
        uint32_t number = dict_add(&twins, words, sizeof words, NULL);

        if (number >= counts.count)
            vec_push(&counts, 0);
        words[2] = htole64(counts.at[number]++);
        link->key = dict_hash_bytes(words, sizeof words);
    }
    dict_free(&twins);
    vec_free(&counts);
}

static void *copy_of(struct pool *pool, const void *items, uint32_t count, size_t size)
{
    return count ? memcpy(pool_alloc(pool, count, size), items, count * size) : NULL;
}

/* A copy that outlives the database. */
static struct draft_link copy_link(struct pool *pool, struct draft_link link)
{
    link.lan = link.lan ? pool_strdup(pool, link.lan) : NULL;
    for (struct draft_end *end = link.ends; end < link.ends + 2; end++) {
        struct lsdb_adjacency *from = &end->from;

        end->node = NULL;
        from->srlgs.at = copy_of(pool, from->srlgs.at, from->srlgs.count, sizeof *from->srlgs.at);
        from->peers.at = copy_of(pool, from->peers.at, from->peers.count, sizeof *from->peers.at);
    }
    return link;
}

static bool holds(const struct dict *set, uint64_t key)
{
    return dict_find(set, &key, sizeof key) != NONE;
}

static void add_to(struct dict *set, uint64_t key)
{
    dict_add(set, &key, sizeof key, NULL);
}

static void add_as_down(struct draft *draft, const struct draft_link *old)
{
    uint64_t since = old->down ? old->down_since : draft->view->now;
    struct draft_node *first = draft_find(draft, old->ends[0].id);
    struct draft_node *second = old->lan ? NULL : draft_find(draft, old->ends[1].id);

    if (draft->view->now - since >= LSDB_MEMORY_SECONDS || !first || (!old->lan && !second))
        return;
    struct draft_link link = copy_link(&draft->pool, *old);

    link.down = true;
    link.down_since = since;
    link.ends[0].node = first;
    link.ends[1].node = second;
    vec_push(&draft->links, link);
}

/* A link that goes as a new one comes between the same routers is the same, better described. */
static void recall(struct draft *draft, const struct lsdb_memory *memory)
{
    struct dict known = {0}, live = {0}, renewed = {0};

    vec_each (old, &memory->links)
        add_to(&known, old->key);
    vec_each (link, &draft->links) {
        add_to(&live, link->key);
        if (!holds(&known, link->key))
            add_to(&renewed, place_of(link));
    }
    vec_each (old, &memory->links) {
        if (!holds(&live, old->key) && !holds(&renewed, place_of(old)))
            add_as_down(draft, old);
    }
    dict_free(&known);
    dict_free(&live);
    dict_free(&renewed);
}

void lsdb_memory_free(struct lsdb_memory *memory)
{
    vec_free(&memory->links);
    pool_free(&memory->pool);
}

void draft_remember(struct draft *draft)
{
    struct lsdb_memory *memory = draft->view->memory;

    if (!memory)
        return;
    recall(draft, memory);
    lsdb_memory_free(memory);
    vec_each (link, &draft->links)
        vec_push(&memory->links, copy_link(&memory->pool, *link));
}

static int compare_links(const void *a, const void *b)
{
    const struct draft_link *x = a, *y = b;

    return strcmp(x->lan ?: "", y->lan ?: "")
               ?: COMPARE(x->ends[0].id, y->ends[0].id)
               ?: COMPARE(x->lan ? x->down : x->ends[1].id, y->lan ? y->down : y->ends[1].id)
               ?: COMPARE(x->key, y->key);
}

/* A LAN has each router once, and a remembered member gives way to the live ones. */
static void drop_surplus_members(struct draft *draft)
{
    uint32_t kept = 0, room = 0;

    vec_each (link, &draft->links) {
        const struct draft_link *before = kept ? &draft->links.at[kept - 1] : NULL;
        bool same_lan = link->lan && before && before->lan && !strcmp(link->lan, before->lan);

        if (link->lan && !same_lan) {
            room = TOPOLOGY_MAX_MEMBERS;
            for (const struct draft_link *member = link;
                 member <= vec_last(&draft->links) && !strcmp(member->lan, link->lan); member++)
                room -= !member->down;
        }
        if (link->lan && link->down) {
            if (!room || (same_lan && before->ends[0].id == link->ends[0].id))
                continue;
            room--;
            /* Its addresses may be another member's by now. */
            link->ends[0].ipv4 = link->ends[0].ipv6 = (struct prefix){0};
        }
        draft->links.at[kept++] = *link;
    }
    draft->links.count = kept;
}

int draft_settle_links(struct draft *draft, struct error *err)
{
    vec_sort(&draft->links, compare_links);
    drop_surplus_members(draft);
    if (draft->links.count > TOPOLOGY_MAX_LINKS)
        return fail_input(err, "%u links are more than the limit of %d", draft->links.count,
                          TOPOLOGY_MAX_LINKS);
    struct numbers ids = numbers_new(1, TOPOLOGY_MAX_LINKS);

    vec_each (node, &draft->nodes)
        node->kept = node->reached && !lsdb_is_lan(node->id);
    vec_each (link, &draft->links) {
        uint32_t members = 2;

        if (link->lan)
            draft_members(draft, link, &members);
        numbers_claim(&ids, link->key, &link->id, link->down);
        for (unsigned side = 0; side < 2 && link->ends[side].node; side++) {
            link->ends[side].node->kept = true;
            link->ends[side].node->neighbor_count += members - 1;
            vec_push(&link->ends[side].node->ends, 2 * (link - draft->links.at) + side);
        }
    }
    numbers_assign(&ids);
    return 0;
}
