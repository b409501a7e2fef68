/* Which adjacencies count, and all that is known of each. */
#include <string.h>

#include "lsdb/translate/draft.h"
#include "topology/syntax/text.h"

/* Further SRLGs of a link are ignored. */
#define MAX_SRLGS 1024

static bool has_node_sid(const struct lsdb_record *record)
{
    vec_each (prefix, &record->prefixes) {
        if (prefix->sid.present)
            return true;
    }
    return false;
}

/* SRv6 where more routers advertise that than SR-MPLS, unless the user says. */
static bool choose_srv6(const struct draft *draft)
{
    const char *encap = draft->view->encap ?: node_text(draft->view->with, "encap");
    int balance = 0;

    if (encap)
        return text_same_key(encap, "srv6");
    vec_each (node, &draft->nodes) {
        bool locator = false, sid = false;

        vec_each (record, &node->records) {
            locator |= (*record)->locators.count > 0;
            sid |= has_node_sid(*record);
        }
        balance += locator - sid;
    }
    return balance > 0;
}

/* A digest of a router's neighbours and metrics in one topology, or 0 if it has none there. */
static uint64_t digest_topology(const struct draft *draft, const struct draft_node *router,
                                uint16_t mt)
{
    uint64_t digest = 0;

    vec_each (record, &router->records) {
        vec_each (adjacency, &(*record)->adjacencies) {
            uint64_t words[] = {adjacency->neighbor, adjacency->metric};

            if (adjacency->mt == mt && draft_find(draft, adjacency->neighbor))
                digest += hash_bytes(words, sizeof words);
        }
    }
    return digest;
}

/* One topology is followed: IPv6's own if there is no other, or for SRv6 if most routers have it.
 */
static void choose_topology(struct draft *draft)
{
    unsigned standard = 0, ipv6 = 0;
    lsdb_id differs = 0;

    vec_each (node, &draft->nodes) {
        if (lsdb_is_lan(node->id))
            continue;
        uint64_t first = digest_topology(draft, node, LSDB_MT_STANDARD);
        uint64_t second = digest_topology(draft, node, LSDB_MT_IPV6);

        standard += first != 0;
        ipv6 += second != 0;
        differs = differs ?: first != second ? node->id : 0;
    }
    if (ipv6 && (!standard || (draft->srv6 && 2 * ipv6 > standard)))
        draft->mt = LSDB_MT_IPV6;
    draft->topologies_differ = standard && ipv6 && differs;
    if (draft->topologies_differ)
        findings_add(&draft->findings, FINDING_TOPOLOGIES_DIFFER,
                     "those of IPv%d; the first router where they differ is %s", draft->mt ? 4 : 6,
                     draft_title(draft, differs));
}

static int compare_addresses(const struct address *a, const struct address *b)
{
    return memcmp(a, b, sizeof *a);
}

/* The order must not depend on that of the advertisements. */
static int compare_adjacencies(const void *a, const void *b)
{
    const struct lsdb_adjacency *x = a, *y = b;

    return COMPARE(x->neighbor, y->neighbor)
               ?: COMPARE(x->narrow, y->narrow)
               ?: COMPARE(x->metric, y->metric)
               ?: compare_addresses(&x->local4, &y->local4)
               ?: compare_addresses(&x->remote4, &y->remote4)
               ?: compare_addresses(&x->local6, &y->local6)
               ?: COMPARE(x->local_id, y->local_id) ?: COMPARE(x->label, y->label);
}

static void drop_narrow_twins(lsdb_adjacency_vec *adjacencies)
{
    uint32_t kept = 0;

    vec_each (adjacency, adjacencies) {
        const struct lsdb_adjacency *before = kept ? &adjacencies->at[kept - 1] : NULL;

        if (!adjacency->narrow || !before || before->narrow ||
            before->neighbor != adjacency->neighbor)
            adjacencies->at[kept++] = *adjacency;
    }
    adjacencies->count = kept;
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

static void add_srlgs(struct pool *pool, u32_vec *srlgs, const u32_vec *more)
{
    uint32_t *all = pool_alloc(pool, srlgs->count + more->count, sizeof *all), count = 0;

    vec_each (srlg, srlgs)
        all[count++] = *srlg;
    vec_each (srlg, more)
        all[count++] = *srlg;
    *srlgs = (u32_vec){all, count, 0};
}

static void add_detail(struct draft *draft, struct draft_node *node, struct lsdb_adjacency detail)
{
    uint32_t count;
    struct lsdb_adjacency *first = draft_toward(node, detail.neighbor, &count), *to = NULL;

    for (uint32_t i = 0; i < count && i < DRAFT_MAX_PARALLEL && !to; i++)
        to = match_detail(&first[i], &detail) >= (count > 1) ? &first[i] : NULL;
    if (!to)
        return;
    to->local_id = to->local_id ?: detail.local_id;
    to->remote_id = to->remote_id ?: detail.remote_id;
    to->label = to->label ?: detail.label;
    to->delay_us = to->delay_us ?: detail.delay_us;
    to->capacity = to->capacity ?: detail.capacity;
    /* On a LAN, and on an unnumbered link, it is not the address of the link's other end. */
    if (!to->remote4.version && to->local4.version)
        to->remote4 = detail.remote4;
    if (!to->peers.count)
        to->peers = detail.peers;
    if (detail.srlgs.count && to->srlgs.count < MAX_SRLGS)
        add_srlgs(&draft->pool, &to->srlgs, &detail.srlgs);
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
    drop_narrow_twins(&node->adjacencies);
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
    draft->srv6 = choose_srv6(draft);
    choose_topology(draft);
    vec_each (node, &draft->nodes)
        list_adjacencies(draft, node);
    vec_each (node, &draft->nodes) {
        if (!lsdb_is_lan(node->id))
            complete_inferred_lans(draft, node);
    }
}
