/* Attachments to LANs.
 *
 * The protocols name a LAN after its designated router, which changes when that router fails. A
 * LAN's subnet stays, so names and keys come from the subnet wherever it can be found. IS-IS does
 * not advertise it as such: it is the prefix that all the members have. */
#include <string.h>

#include "lsdb/translate/draft.h"
#include "topology/topology.h"

/* The attachments of one LAN, which are the last of the draft's links. */
struct members {
    struct draft_link *at;
    uint32_t count;
};

static const struct address *address_of(const struct draft_link *member, unsigned version)
{
    return version == 4 ? &member->ends[0].from.local4 : &member->ends[0].from.local6;
}

/* A router advertises an interface's subnet with that interface's metric. */
static bool all_have(const struct members *members, const struct prefix *prefix)
{
    vec_each (member, members) {
        const struct draft_subnet *own = draft_find_subnet(member->ends[0].node, prefix);
        const struct address *address = address_of(member, prefix->address.version);

        if (address->version ? !prefix_contains(prefix, address)
                             : !own || own->metric != member->ends[0].from.metric)
            return false;
    }
    return true;
}

/* OSPF advertises it with the LAN. Two members may share a link too, whose subnet is likely the
 * longer. */
static struct prefix find_subnet(struct draft *draft, const struct draft_node *lan,
                                 const struct members *members, unsigned version, bool *is_guess)
{
    const struct draft_subnet *best = NULL;

    *is_guess = false;
    vec_each (subnet, &lan->subnets) {
        if (subnet->prefix.address.version == version)
            return subnet->prefix;
    }
    vec_each (subnet, &members->at[0].ends[0].node->subnets) {
        if (subnet->prefix.address.version != version ||
            !draft->subnet_routers.at[subnet->number] || !all_have(members, &subnet->prefix))
            continue;
        bool known = address_of(members->at, version)->version;

        *is_guess = best && !known;
        if (!best || (known ? subnet->prefix.length > best->prefix.length
                            : subnet->prefix.length < best->prefix.length))
            best = subnet;
    }
    if (!best)
        return (struct prefix){0};
    draft->subnet_routers.at[best->number] = 0;
    return best->prefix;
}

static struct prefix with_length(const struct address *address, const struct prefix *subnet)
{
    if (!address->version)
        return (struct prefix){0};
    return prefix_contains(subnet, address) ? (struct prefix){*address, subnet->length}
                                            : prefix_of_host(address);
}

static void forget_if_same(struct prefix *own, const struct prefix *other)
{
    if (address_equal(&own->address, &other->address))
        *own = (struct prefix){0};
}

/* OSPF gives the SID toward the designated router as if the LAN were a link to it. */
static void add_designated_peer(struct draft *draft, const struct draft_node *lan,
                                struct lsdb_adjacency *from)
{
    if (draft->lsdb->protocol != LSDB_OSPF || !from->label || !lan->records.count)
        return;
    struct lsdb_peer *peers = pool_alloc(&draft->pool, from->peers.count + 1, sizeof *peers);

    for (uint32_t i = 0; i < from->peers.count; i++)
        peers[i] = from->peers.at[i];
    peers[from->peers.count++] =
        (struct lsdb_peer){lan->records.at[0]->key.origin, .label = from->label};
    from->peers.at = peers;
}

/* Two LANs may have one subnet, as while the designated router changes. */
static const char *name_lan(struct draft *draft, lsdb_id id, const struct prefix *subnet,
                            struct dict *names)
{
    const char *base =
        subnet->address.version
            ? pool_printf(&draft->pool, "lan-%s", address_text(&subnet->address).text)
            : text_make_printable(pool_printf(&draft->pool, "%.200s", draft_title(draft, id)));
    const char *name = base;
    bool added;

    for (unsigned suffix = 2; dict_add(names, name, strlen(name), &added), !added; suffix++)
        name = pool_printf(&draft->pool, "%s.%u", base, suffix);
    return name;
}

static void describe(struct draft *draft, const struct draft_node *lan,
                     const struct members *members, struct dict *names)
{
    bool guess4, guess6;
    struct prefix subnet4 = find_subnet(draft, lan, members, 4, &guess4);
    struct prefix subnet6 = find_subnet(draft, lan, members, 6, &guess6);
    const struct prefix *subnet = subnet4.address.version ? &subnet4 : &subnet6;
    const char *name = name_lan(draft, lan->id, subnet, names);

    vec_each (member, members) {
        struct draft_end *end = &member->ends[0];

        member->lan = name;
        member->subnet = *subnet;
        member->subnet_is_guess = subnet == &subnet4 ? guess4 : guess6;
        end->ipv4 = with_length(&end->from.local4, &subnet4);
        end->ipv6 = with_length(&end->from.local6, &subnet6);
        for (const struct draft_link *other = members->at; other < member; other++) {
            forget_if_same(&end->ipv4, &other->ends[0].ipv4);
            forget_if_same(&end->ipv6, &other->ends[0].ipv6);
        }
        add_designated_peer(draft, lan, &end->from);
    }
}

static void join_lan(struct draft *draft, const struct draft_node *lan, struct dict *names)
{
    uint32_t first = draft->links.count, count;

    vec_each (listed, &lan->adjacencies) {
        struct draft_node *router = draft_find(draft, listed->neighbor);
        const struct lsdb_adjacency *back = router ? draft_toward(router, lan->id, &count) : NULL;

        if (!back || (listed != lan->adjacencies.at && listed[-1].neighbor == listed->neighbor))
            continue;
        if (draft->links.count - first == TOPOLOGY_MAX_MEMBERS)
            findings_add(&draft->findings, FINDING_CROWDED, "%s", draft_title(draft, router->id));
        else
            vec_push(
                &draft->links,
                (struct draft_link){.ends = {{router->id, router, .from = *back}, {.id = lan->id}},
                                    .area = back[count - 1].area,
                                    .backbone = !back->area});
    }
    if (draft->links.count - first < 2)
        draft->links.count = first;
    else
        describe(draft, lan, &(struct members){draft->links.at + first, draft->links.count - first},
                 names);
}

void draft_join_lans(struct draft *draft)
{
    struct dict names = {0};

    vec_each (node, &draft->nodes) {
        if (lsdb_is_lan(node->id))
            join_lan(draft, node, &names);
    }
    dict_free(&names);
}
