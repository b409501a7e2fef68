/* An FRR database gives End.X SIDs but no locators. A router's locator is taken to be the subnet
 * that it advertises around its SIDs, or else their first 48 bits. */
#include <string.h>

#include "topology/formats/frr.h"

#define USUAL_LOCATOR 48
#define USUAL_BLOCK 32

/* Fails if a router's SIDs are in different locators. */
static bool add_sid(const struct frr *frr, struct prefix *locators, const char *vertex,
                    const char *text)
{
    uint32_t router = dict_find(&frr->import->ids, vertex, strlen(vertex));
    struct prefix sid;

    if (router == NONE || !prefix_parse(text, &sid) || sid.address.version != 6)
        return false;
    sid.length = 112;
    if (!frr_find_subnet(frr, &sid))
        sid.length = USUAL_LOCATOR;
    if (!locators[router].length)
        locators[router] = prefix_network(&sid);
    return prefix_contains(&locators[router], &sid.address);
}

/* The prefix that holds every locator. Fails if a router has none, or two overlap. */
static bool find_block(const struct prefix *locators, uint32_t count, struct prefix *block)
{
    struct prefix *sorted =
        memcpy(xcalloc(count, sizeof *sorted), locators, count * sizeof *sorted);
    bool apart = true;

    qsort(sorted, count, sizeof *sorted, prefix_compare);
    *block = (struct prefix){sorted->address, USUAL_BLOCK};
    for (uint32_t i = 0; i < count; i++) {
        apart &= sorted[i].length && (!i || !prefix_contains(&sorted[i - 1], &sorted[i].address));
        while (block->length && !prefix_contains(block, &sorted[i].address))
            block->length--;
    }
    free(sorted);
    *block = prefix_network(block);
    return apart && block->length >= 16;
}

static void set_locators(struct frr *frr, const struct prefix *locators, const struct prefix *block)
{
    struct import *import = frr->import;
    struct prefix source;
    bool mpls = false;

    for (uint32_t i = 0; i < import->routers.count; i++) {
        import_text(import, import->routers.at[i], "locator", prefix_text(&locators[i]).text);
        dict_add(&frr->wiring, &locators[i], sizeof locators[i], NULL);
        mpls |= node_get(import->routers.at[i], "index") != NULL;
    }
    import->root = node_new(import->document, NODE_MAP);
    import_text(import, import->root, "encap", mpls ? NULL : "srv6");
    struct node *domain = node_add(import->root, "srv6", node_new(import->document, NODE_MAP));

    import_text(import, domain, "block", prefix_text(block).text);
    /* The default source of repairs is fcbb:bb01::/32, which must lie outside the block. */
    if (prefix_parse("fcbb:bb01::/32", &source) && prefix_contains(block, &source.address))
        import_text(import, domain, "repair_source", "fcbc:bb01::/32");
    document_note(import->document, "locators were worked out from the End.X SIDs");
}

void frr_place_locators(struct frr *frr)
{
    struct import *import = frr->import;
    struct prefix *locators = xcalloc(import->routers.count, sizeof *locators), block;
    bool any = false, consistent = true;

    node_each (edge, node_get(frr->ted, "edges")) {
        const char *sid = node_text(node_first(node_get(edge, "segment-routing-ipv6")), "adj-sid");

        any |= sid != NULL;
        consistent &= !sid || add_sid(frr, locators, node_text(edge, "local-vertex-id") ?: "", sid);
    }
    if (any && consistent && find_block(locators, import->routers.count, &block)) {
        set_locators(frr, locators, &block);
    } else if (any) {
        document_note(
            import->document,
            "End.X SIDs were left out: they do not give every router a locator of its own");
        vec_each (link, &import->links) {
            if (node_find(*link, "sids"))
                node_assign(node_find(*link, "sids"), node_new(import->document, NODE_NULL));
        }
    }
    free(locators);
}
