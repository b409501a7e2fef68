/* Point-to-point links: each is an adjacency of one router, paired with one of the other.
 *
 * Between two routers with parallel links, the pairs are made in rounds, from the best evidence to
 * the weakest. IS-IS without traffic engineering gives no addresses at all. Its links are known by
 * their subnets: the prefixes that just these two routers advertise, with the links' metrics. */
#include <sys/param.h>

#include "lsdb/translate/draft.h"

#define MAX_SHARED (4 * DRAFT_MAX_PARALLEL)

struct shared_subnet {
    struct prefix prefix;
    uint32_t metrics[2];
    bool used;
};

/* Two routers, and what is not yet paired between them. */
struct pairing {
    struct draft *draft;
    struct draft_node *routers[2];
    VEC(const struct lsdb_adjacency *) single[2];
    VEC(struct shared_subnet) subnets; /* IPv4 first, and the longest first */
};

typedef const struct lsdb_adjacency *const *two_ends;

static const struct address *local_of(const struct lsdb_adjacency *end, unsigned version)
{
    return version == 4 ? &end->local4 : &end->local6;
}

static const struct address *remote_of(const struct lsdb_adjacency *end, unsigned version)
{
    return version == 4 ? &end->remote4 : &end->remote6;
}

/* Some address on the link, as one end knows it, or NULL. */
static const struct address *any_address(const struct lsdb_adjacency *end, unsigned version)
{
    return local_of(end, version)->version    ? local_of(end, version)
           : remote_of(end, version)->version ? remote_of(end, version)
                                              : NULL;
}

/* Whether what one end says of the other is right (positive), wrong (negative), or nothing. */
static int check_claims(two_ends ends)
{
    int verdict = 0;

    for (unsigned side = 0; side < 2; side++) {
        const struct lsdb_adjacency *near = ends[side], *far = ends[!side];

        if (near->remote_id && far->local_id)
            return near->remote_id == far->local_id ? 1 : -1;
        for (unsigned version = 4; version <= 6 && !verdict; version += 2) {
            if (remote_of(near, version)->version && local_of(far, version)->version)
                verdict = address_equal(remote_of(near, version), local_of(far, version)) ? 1 : -1;
        }
    }
    return verdict;
}

static struct shared_subnet *subnet_around(const struct pairing *pairing,
                                           const struct address *address)
{
    for (uint32_t i = 0; address && i < pairing->subnets.count; i++) {
        if (prefix_contains(&pairing->subnets.at[i].prefix, address))
            return &pairing->subnets.at[i];
    }
    return NULL;
}

/* Likewise, whether their addresses lie in one subnet. Where that is not advertised, neighbouring
 * addresses have to do. */
static int check_subnets(const struct pairing *pairing, two_ends ends)
{
    for (unsigned version = 4; version <= 6; version += 2) {
        const struct address *a = any_address(ends[0], version), *b = any_address(ends[1], version);

        if (!a || !b)
            continue;
        const struct shared_subnet *x = subnet_around(pairing, a), *y = subnet_around(pairing, b);

        if (x || y)
            return x == y ? 1 : -1;
        if (prefix_contains(&(struct prefix){*a, address_bits(a) - 1}, b))
            return 1;
    }
    return 0;
}

/* The first unused subnet that has the metrics of these ends, or NULL. */
static struct shared_subnet *subnet_by_metrics(const struct pairing *pairing, uint32_t first,
                                               uint32_t second, unsigned version)
{
    vec_each (subnet, &pairing->subnets) {
        if (!subnet->used && subnet->prefix.address.version == version &&
            subnet->metrics[0] == first && subnet->metrics[1] == second)
            return subnet;
    }
    return NULL;
}

enum evidence {
    BY_CLAIMS,
    BY_SUBNET,
    BY_METRICS,
    BY_ORDER,
};

static bool belong_together(const struct pairing *pairing, two_ends ends, enum evidence evidence)
{
    int claims = ends[0]->area == ends[1]->area ? check_claims(ends) : -1;

    if (claims || evidence == BY_CLAIMS)
        return claims > 0;
    int subnets = check_subnets(pairing, ends);

    if (subnets || evidence == BY_SUBNET)
        return subnets > 0;
    return evidence == BY_ORDER ||
           subnet_by_metrics(pairing, ends[0]->metric, ends[1]->metric, 4) ||
           subnet_by_metrics(pairing, ends[0]->metric, ends[1]->metric, 6);
}

/* Gives the link its addresses of one family, and returns its subnet of that family or NULL. */
static const struct shared_subnet *address_link(struct pairing *pairing, struct draft_link *link,
                                                two_ends ends, unsigned version)
{
    const struct address *known = any_address(ends[0], version) ?: any_address(ends[1], version);
    struct shared_subnet *subnet =
        known ? subnet_around(pairing, known)
              : subnet_by_metrics(pairing, ends[0]->metric, ends[1]->metric, version);
    const struct address *addresses[2];

    for (unsigned side = 0; side < 2; side++)
        addresses[side] = local_of(ends[side], version)->version ? local_of(ends[side], version)
                                                                 : remote_of(ends[!side], version);
    for (unsigned side = 0; side < 2 && !address_equal(addresses[0], addresses[1]); side++) {
        struct prefix *own = version == 4 ? &link->ends[side].ipv4 : &link->ends[side].ipv6;

        if (!addresses[side]->version)
            continue;
        *own = prefix_of_host(addresses[side]);
        if (subnet && prefix_contains(&subnet->prefix, addresses[side]))
            own->length = subnet->prefix.length;
    }
    if (subnet)
        subnet->used = true;
    return subnet;
}

static void add_link(struct pairing *pairing, two_ends ends)
{
    struct draft_link link = {.area = ends[0]->area, .backbone = !ends[0]->area};

    for (unsigned side = 0; side < 2; side++)
        link.ends[side] = (struct draft_end){pairing->routers[side]->id, pairing->routers[side],
                                             .from = *ends[side]};
    const struct shared_subnet *subnet4 = address_link(pairing, &link, ends, 4);
    const struct shared_subnet *subnet6 = address_link(pairing, &link, ends, 6);

    if (subnet4 || subnet6)
        link.subnet = (subnet4 ?: subnet6)->prefix;
    vec_push(&pairing->draft->links, link);
}

static void pair_by(struct pairing *pairing, enum evidence evidence)
{
    vec_each (first, &pairing->single[0]) {
        vec_each (second, &pairing->single[1]) {
            const struct lsdb_adjacency *ends[] = {*first, *second};

            if (!*first || !*second || !belong_together(pairing, ends, evidence))
                continue;
            add_link(pairing, ends);
            *first = *second = NULL;
        }
    }
}

static int compare_shared(const void *a, const void *b)
{
    const struct prefix *x = a, *y = b;

    return COMPARE(x->address.version, y->address.version)
               ?: COMPARE(y->length, x->length) ?: prefix_compare(x, y);
}

static void list_shared(struct pairing *pairing)
{
    struct draft_node *const *routers = pairing->routers;
    unsigned fewer = routers[1]->subnets.count < routers[0]->subnets.count;

    pairing->subnets.count = 0;
    vec_each (subnet, &routers[fewer]->subnets) {
        const struct draft_subnet *other = draft_find_subnet(routers[!fewer], &subnet->prefix);
        struct shared_subnet shared = {.prefix = subnet->prefix};

        if (!other || pairing->draft->subnet_routers.at[subnet->number] != 2 ||
            pairing->subnets.count == MAX_SHARED)
            continue;
        shared.metrics[fewer] = subnet->metric;
        shared.metrics[!fewer] = other->metric;
        vec_push(&pairing->subnets, shared);
    }
    vec_sort(&pairing->subnets, compare_shared);
}

static void mark_guess(const struct pairing *pairing, struct draft_link *link)
{
    const struct lsdb_adjacency *a = &link->ends[0].from, *b = &link->ends[1].from;
    unsigned version = link->subnet.address.version;

    link->subnet_is_guess = version && !any_address(a, version) && !any_address(b, version) &&
                            subnet_by_metrics(pairing, a->metric, b->metric, version);
}

static void report_singles(struct pairing *pairing)
{
    struct draft *draft = pairing->draft;

    for (unsigned side = 0; side < 2; side++) {
        vec_each (end, &pairing->single[side]) {
            if (*end)
                findings_add(&draft->findings, FINDING_ONE_WAY, "%s to %s",
                             draft_title(draft, pairing->routers[side]->id),
                             draft_title(draft, pairing->routers[!side]->id));
        }
    }
}

static void pair_routers(struct pairing *pairing)
{
    struct draft *draft = pairing->draft;
    uint32_t first_link = draft->links.count, count;

    for (unsigned side = 0; side < 2; side++) {
        const struct lsdb_adjacency *all =
            draft_toward(pairing->routers[side], pairing->routers[!side]->id, &count);

        if (!count)
            return;
        if (count > DRAFT_MAX_PARALLEL)
            findings_add(&draft->findings, FINDING_CROWDED, "at %s",
                         draft_title(draft, pairing->routers[side]->id));
        pairing->single[side].count = 0;
        for (uint32_t i = 0; i < MIN(count, DRAFT_MAX_PARALLEL); i++)
            vec_push(&pairing->single[side], &all[i]);
    }
    list_shared(pairing);
    for (enum evidence evidence = BY_CLAIMS; evidence <= BY_ORDER; evidence++)
        pair_by(pairing, evidence);
    /* The protocols ask only that each router lists the other. */
    if (draft->links.count == first_link &&
        pairing->single[0].at[0]->area == pairing->single[1].at[0]->area) {
        add_link(pairing, (const struct lsdb_adjacency *[]){pairing->single[0].at[0],
                                                            pairing->single[1].at[0]});
        pairing->single[0].at[0] = pairing->single[1].at[0] = NULL;
    }
    for (uint32_t i = first_link; i < draft->links.count; i++)
        mark_guess(pairing, &draft->links.at[i]);
    report_singles(pairing);
}

void draft_pair_links(struct draft *draft)
{
    struct pairing pairing = {.draft = draft};

    vec_each (router, &draft->nodes) {
        lsdb_id last = router->id;

        vec_each (adjacency, &router->adjacencies) {
            if (adjacency->neighbor <= last || lsdb_is_lan(router->id | adjacency->neighbor))
                continue;
            last = adjacency->neighbor;
            pairing.routers[0] = router;
            pairing.routers[1] = draft_find(draft, last);
            if (pairing.routers[1])
                pair_routers(&pairing);
        }
    }
    vec_free(&pairing.single[0]);
    vec_free(&pairing.single[1]);
    vec_free(&pairing.subnets);
}
