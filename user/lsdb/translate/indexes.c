/* Each router's index: that of its node SID, or else a default. */
#include <sys/param.h>

#include "lsdb/translate/draft.h"
#include "lsdb/translate/numbers.h"
#include "topology/topology.h"

/* The largest index that every router has a label for. */
static uint32_t last_index(const struct draft *draft)
{
    uint32_t last = TOPOLOGY_MAX_ROUTERS;

    vec_each (router, &draft->nodes) {
        if (router->kept)
            last = MIN(last, router->srgb.count - 1);
    }
    return last;
}

/* For each index, the prefix that has it: the lowest of those that ask (RFC 8660 section 2.5.1).
 * Routers that are not reached get only what is left. */
static void find_owners(const struct draft_node *router, uint32_t last,
                        const struct prefix **owners, bool *reached)
{
    vec_each (record, &router->records) {
        vec_each (entry, &(*record)->prefixes) {
            uint32_t index = entry->sid.index;

            if (!entry->sid.present || index > last)
                continue;
            if (!owners[index] || router->reached > reached[index] ||
                (router->reached == reached[index] &&
                 prefix_compare(&entry->prefix, owners[index]) < 0)) {
                owners[index] = &entry->prefix;
                reached[index] = router->reached;
            }
        }
    }
}

static bool owns(const struct draft_node *router, const struct prefix *prefix)
{
    return prefix && (address_equal(&prefix->address, &router->ipv4) ||
                      address_equal(&prefix->address, &router->ipv6));
}

static void check_sid(struct draft *draft, struct draft_node *router, uint32_t last,
                      const struct prefix *const *owners)
{
    uint32_t index = router->sid.index;
    bool fits = index && index <= last;

    if (router->sid.present && fits && owns(router, owners[index])) {
        router->index = index;
        return;
    }
    if (router->reached && !router->sid.present && !draft->srv6)
        findings_add(&draft->findings, FINDING_NO_SID, "%s", router->name);
    else if (router->reached && router->sid.present && !fits)
        findings_add(&draft->findings, FINDING_SID_RANGE, "%u at %s", index, router->name);
    else if (router->reached && router->sid.present && owners[index])
        findings_add(&draft->findings, FINDING_SAME_SID, "%u at %s (also of %s)", index,
                     router->name, prefix_text(owners[index]).text);
    router->sid = (struct lsdb_prefix_sid){0};
}

static uint32_t given_index(const struct draft_node *router)
{
    return strtoul(node_text(router->with, "index") ?: "0", NULL, 10);
}

/* Routers that have gone keep their claims for as long as their records last. Otherwise a router
 * that flaps would move another's index each time. */
static void assign_defaults(struct draft *draft, uint32_t last, const struct prefix *const *owners)
{
    /* The defaults' range must not change with the size of each SRGB that comes or goes. */
    uint32_t count = MIN(last, MAX(draft->default_srgb.count - 1, draft->router_count));
    struct numbers numbers = numbers_new(1, count);
    uint32_t room = count, wanted = 0;

    vec_each (router, &draft->nodes) {
        wanted += router->name && !router->index;
        numbers_reserve(&numbers, router->index);
    }
    for (uint32_t index = 1; index <= count; index++)
        room -= owners[index] != NULL;
    /* In an SRGB too small for all, the routers of the topology come before any other use. */
    bool crowded = wanted > room;

    for (uint32_t index = 1; index <= count && !crowded; index++) {
        if (owners[index])
            numbers_reserve(&numbers, index);
    }
    vec_each (router, &draft->nodes) {
        if (router->name && !router->index && (router->kept || !crowded))
            numbers_claim(&numbers, router->id >> 8, &router->index, false);
    }
    numbers_assign(&numbers);
}

void draft_index_routers(struct draft *draft)
{
    uint32_t last = last_index(draft);
    const struct prefix **owners = xcalloc(last + 1, sizeof(struct prefix *));
    bool *reached = xcalloc(last + 1, sizeof *reached);

    vec_each (router, &draft->nodes)
        find_owners(router, last, owners, reached);
    vec_each (router, &draft->nodes) {
        if (given_index(router)) {
            router->index = given_index(router);
            router->sid.present = true;
        } else if (router->kept) {
            check_sid(draft, router, last, owners);
        } else if (router->sid.present) {
            router->index = NONE; /* it needs no default */
        }
    }
    assign_defaults(draft, last, owners);
    free(owners);
    free(reached);
}
