/* Which adjacencies count, and all that is known of each. */
#include <string.h>

#include "lsdb/translate/draft.h"

/* Further SRLGs of a link, or SIDs on a LAN, are ignored. */
#define MAX_JOINED 1024

static int compare_addresses(const struct address *a, const struct address *b)
{
    return memcmp(a, b, sizeof *a);
}

/* The order must not depend on that of the advertisements. */
static int compare_adjacencies(const void *a, const void *b)
{
    const struct lsdb_adjacency *x = a, *y = b;

    return COMPARE(x->neighbor, y->neighbor)
               ?: COMPARE(x->area, y->area) ?: COMPARE(x->narrow, y->narrow)
               ?: COMPARE(x->metric, y->metric)
               ?: compare_addresses(&x->local4, &y->local4)
               ?: compare_addresses(&x->remote4, &y->remote4)
               ?: compare_addresses(&x->local6, &y->local6)
               ?: COMPARE(x->local_id, y->local_id) ?: COMPARE(x->label, y->label);
}

/* On an unnumbered link OSPF puts the interface's index in place of its address. */
static struct lsdb_adjacency without_false_addresses(struct lsdb_adjacency adjacency)
{
    const uint8_t *local = adjacency.local4.bytes;
    struct address *addresses[] = {&adjacency.local4, &adjacency.remote4, &adjacency.local6,
                                   &adjacency.remote6};

    if (!local[0] && !adjacency.local_id)
        adjacency.local_id = local[1] << 16 | local[2] << 8 | local[3];
    for (size_t i = 0; i < ARRAY_SIZE(addresses); i++) {
        uint8_t first = addresses[i]->bytes[0];

        /* Link-local addresses need not differ from link to link. */
        if (!first || (addresses[i]->version == 6 && first >= 0xfe))
            *addresses[i] = (struct address){0};
    }
    return adjacency;
}

/* Whether they name the same interface (positive), different ones (negative), or do not say. */
static int match_detail(const struct lsdb_adjacency *a, const struct lsdb_adjacency *b)
{
    if (a->local_id && b->local_id && !(a->local4.version && b->local4.version))
        return a->local_id == b->local_id ? 1 : -1;
    if (a->local4.version && b->local4.version)
        return address_equal(&a->local4, &b->local4) ? 1 : -1;
    if (a->local6.version && b->local6.version)
        return address_equal(&a->local6, &b->local6) ? 1 : -1;
    return 0;
}

static void *joined(struct pool *pool, const void *first, size_t first_size, const void *second,
                    size_t second_size)
{
    char *both = pool_alloc(pool, first_size + second_size, 1);

    if (first_size)
        memcpy(both, first, first_size);
    memcpy(both + first_size, second, second_size);
    return both;
}

/* Appends to a vector that is borrowed, by making a copy of it. */
#define append_borrowed(pool, vec, more)                                                      \
    do {                                                                                      \
        if ((more)->count && (vec)->count < MAX_JOINED) {                                     \
            (vec)->at = joined(pool, (vec)->at, (vec)->count * sizeof *(vec)->at, (more)->at, \
                               (more)->count * sizeof *(vec)->at);                            \
            (vec)->count += (more)->count;                                                    \
        }                                                                                     \
    } while (0)

static void absorb(struct draft *draft, struct lsdb_adjacency *to,
                   const struct lsdb_adjacency *more)
{
    to->local_id = to->local_id ?: more->local_id;
    to->remote_id = to->remote_id ?: more->remote_id;
    to->label = to->label ?: more->label;
    to->delay_us = to->delay_us ?: more->delay_us;
    to->capacity = to->capacity ?: more->capacity;
    /* On an unnumbered link it is not the address of the link's other end. */
    if (!to->remote4.version && to->local4.version)
        to->remote4 = more->remote4;
    for (size_t i = 0; i < ARRAY_SIZE(to->sids); i++) {
        if (!to->sids[i].address.version)
            to->sids[i] = more->sids[i];
    }
    append_borrowed(&draft->pool, &to->peers, &more->peers);
    append_borrowed(&draft->pool, &to->srlgs, &more->srlgs);
}

/* Parallel unnumbered links may all have borrowed the router's own address. */
static bool is_same_link(const struct draft_node *node, const struct lsdb_adjacency *a,
                         const struct lsdb_adjacency *b)
{
    if (a->metric != b->metric || (a->label && b->label && a->label != b->label))
        return false;
    if (a->local_id && b->local_id)
        return a->local_id == b->local_id;
    return lsdb_is_lan(a->neighbor) ||
           (match_detail(a, b) > 0 &&
            !(a->local4.version && address_equal(&a->local4, &node->router_id)));
}

/* An IS-IS entry holds at most 255 bytes, so a link with many SIDs takes several (RFC 9885). A
 * narrow entry repeats a wide one. */
static void join_repeats(struct draft *draft, struct draft_node *node)
{
    struct lsdb_adjacency *all = node->adjacencies.at;
    uint32_t kept = 0;

    vec_each (adjacency, &node->adjacencies) {
        struct lsdb_adjacency *before = kept && all[kept - 1].neighbor == adjacency->neighbor &&
                                                all[kept - 1].area == adjacency->area
                                            ? &all[kept - 1]
                                            : NULL;

        if (before && is_same_link(node, before, adjacency))
            absorb(draft, before, adjacency);
        else if (!before || before->narrow || !adjacency->narrow)
            all[kept++] = *adjacency;
    }
    node->adjacencies.count = kept;
}

static void add_detail(struct draft *draft, struct draft_node *node, struct lsdb_adjacency detail)
{
    uint32_t count;
    struct lsdb_adjacency *first = draft_toward(node, detail.neighbor, &count);

    for (; count && first->area != detail.area; count--)
        first++;
    while (count && first[count - 1].area != detail.area)
        count--;
    for (uint32_t i = 0; i < count && i < DRAFT_MAX_PARALLEL; i++) {
        /* Among parallel links it must say which. */
        if (match_detail(&first[i], &detail) >= (count > 1)) {
            absorb(draft, &first[i], &detail);
            return;
        }
    }
}

static void list_adjacencies(struct draft *draft, struct draft_node *node)
{
    vec_each (record, &node->records) {
        vec_each (adjacency, &(*record)->adjacencies) {
            bool from_lan = lsdb_is_lan(node->id); /* which serves all topologies */

            if ((from_lan ? !lsdb_is_lan(adjacency->neighbor) : adjacency->mt == draft->mt) &&
                adjacency->neighbor != node->id)
                vec_push(&node->adjacencies, without_false_addresses(*adjacency));
        }
    }
    vec_sort(&node->adjacencies, compare_adjacencies);
    join_repeats(draft, node);
    vec_each (record, &node->records) {
        vec_each (detail, &(*record)->details)
            add_detail(draft, node, without_false_addresses(*detail));
    }
}

/* A LAN that has no record takes its members' word. Routers come by id, so its list is sorted. */
static void complete_inferred_lans(struct draft *draft, const struct draft_node *router)
{
    vec_each (adjacency, &router->adjacencies) {
        struct draft_node *lan = draft_find(draft, adjacency->neighbor);

        if (!lan || lan->records.count)
            continue;
        if (!lan->adjacencies.count)
            findings_add(&draft->findings, FINDING_LAN_INFERRED, "%s", draft_title(draft, lan->id));
        vec_push(&lan->adjacencies, (struct lsdb_adjacency){.neighbor = router->id});
    }
}

void draft_gather_adjacencies(struct draft *draft)
{
    vec_each (node, &draft->nodes)
        list_adjacencies(draft, node);
    vec_each (node, &draft->nodes) {
        if (!lsdb_is_lan(node->id))
            complete_inferred_lans(draft, node);
    }
}
