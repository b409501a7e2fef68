/* Which encapsulation is used, and which IS-IS topology is followed. */
#include "lsdb/translate/draft.h"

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
                                uint16_t mt, struct dict *seen)
{
    uint64_t digest = 0;

    vec_each (record, &router->records) {
        vec_each (adjacency, &(*record)->adjacencies) {
            uint64_t words[] = {adjacency->neighbor, adjacency->metric};
            bool added = false;

            if (adjacency->mt == mt && draft_find(draft, adjacency->neighbor))
                dict_add(seen, words, sizeof words, &added);
            digest += added ? dict_hash_bytes(words, sizeof words) : 0;
        }
    }
    dict_clear(seen);
    return digest;
}

static bool is_overloaded_for_ipv6(const struct draft_node *router)
{
    return router->ipv6_overload ? router->ipv6_overload == LSDB_SET : router->overload;
}

static void report_unfollowed_links(struct draft *draft, const struct draft_node *router,
                                    struct dict *seen)
{
    for (int followed = 1; followed >= 0; followed--) {
        vec_each (record, &router->records) {
            vec_each (link, &(*record)->adjacencies) {
                bool added = false;

                if ((link->mt == draft->mt) == followed)
                    dict_add(seen, &link->neighbor, sizeof link->neighbor, &added);
                if (added && !followed && link->metric < DRAFT_MAX_METRIC &&
                    (router->id < link->neighbor || lsdb_is_lan(link->neighbor)))
                    findings_add(&draft->findings, FINDING_OTHER_TOPOLOGY, "%s to %s",
                                 draft_title(draft, router->id),
                                 draft_title(draft, link->neighbor));
            }
        }
    }
    dict_clear(seen);
}

/* One topology is followed: IPv6's own if there is no other, or for SRv6 if most routers have it.
 */
static void choose_mt(struct draft *draft)
{
    unsigned standard = 0, ipv6 = 0;
    lsdb_id differs = 0;
    struct dict seen = {0};

    vec_each (node, &draft->nodes) {
        if (lsdb_is_lan(node->id))
            continue;
        uint64_t first = digest_topology(draft, node, LSDB_MT_STANDARD, &seen);
        uint64_t second = digest_topology(draft, node, LSDB_MT_IPV6, &seen);

        standard += first != 0;
        ipv6 += second != 0;
        if (!differs && (first != second || node->overload != is_overloaded_for_ipv6(node)))
            differs = node->id;
    }
    if (ipv6 && (!standard || (draft->srv6 && 2 * ipv6 > standard)))
        draft->mt = LSDB_MT_IPV6;
    vec_each (node, &draft->nodes) {
        if (draft->mt == LSDB_MT_IPV6)
            node->overload = is_overloaded_for_ipv6(node);
        if (!lsdb_is_lan(node->id))
            report_unfollowed_links(draft, node, &seen);
    }
    dict_free(&seen);
    draft->topologies_differ = standard && ipv6 && differs;
    if (draft->topologies_differ)
        findings_add(&draft->findings, FINDING_TOPOLOGIES_DIFFER,
                     "those of IPv%d; the first router where they differ is %s", draft->mt ? 4 : 6,
                     draft_title(draft, differs));
}

void draft_choose_topology(struct draft *draft)
{
    draft->srv6 = choose_srv6(draft);
    choose_mt(draft);
}
