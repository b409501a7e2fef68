#include "lsdb/translate.h"

#include "lsdb/translate/draft.h"
#include "topology/topology.h"

static int check_routers(struct draft *draft, struct error *err)
{
    const struct lsdb *lsdb = draft->lsdb;
    lsdb_id local = draft->view->local;

    if (!draft->router_count)
        return fail_input(err, "%s describes no router: it has no %s", lsdb_title(lsdb).text,
                          lsdb->protocol == LSDB_ISIS ? "router's first LSP" : "router LSA");
    if (draft->router_count > TOPOLOGY_MAX_ROUTERS)
        return fail_input(err, "%u routers are more than the limit of %d", draft->router_count,
                          TOPOLOGY_MAX_ROUTERS);
    draft->local = local && !lsdb_is_lan(local) ? draft_find(draft, local) : NULL;
    if (local && !draft->local)
        return fail_input(err, "%s does not describe this router, %s", lsdb_title(lsdb).text,
                          lsdb_id_text(lsdb->protocol, local).text);
    return 0;
}

static int run_steps(struct draft *draft, struct error *err)
{
    draft_gather_nodes(draft);
    if (check_routers(draft, err))
        return -1;
    draft_choose_topology(draft);
    draft_gather_adjacencies(draft);
    draft_gather_subnets(draft);
    draft_join_lans(draft);
    draft_pair_links(draft);
    draft_join_areas(draft);
    draft_key_links(draft);
    draft_reach(draft);
    draft_remember(draft);
    if (draft_settle_links(draft, err))
        return -1;
    draft_name_routers(draft);
    draft_place_locators(draft);
    draft_address_routers(draft);
    draft_place_blocks(draft);
    draft_index_routers(draft);
    draft_avoid_default_addresses(draft);
    draft_avoid_default_locators(draft);
    draft_complete_ports(draft);
    draft_label_links(draft);
    return draft_find_exits(draft, err);
}

static void report_router(struct draft *draft, const struct draft_node *router)
{
    bool flexible = false;

    vec_each (record, &router->records)
        flexible |= (*record)->flexible_algorithms;
    if (flexible)
        findings_add(&draft->findings, FINDING_FLEXIBLE, "at %s", router->name);
    if (router->stock && !draft_has_segments(draft, router))
        findings_add(&draft->findings, FINDING_STOCK_WITHOUT_SR, "%s", router->name);
}

static void describe(struct draft *draft, struct lsdb_translation *result)
{
    result->root = draft_write(draft);
    result->local = draft->local ? draft->local->name : NULL;
    result->link_count = draft->links.count;
    result->routers =
        pool_alloc(&draft->document->pool, draft->router_count, sizeof *result->routers);
    vec_each (router, &draft->nodes) {
        if (!router->kept)
            continue;
        result->routers[result->router_count++] = (struct lsdb_router){
            router->id, router->name, router->sid.present, router->advertises_locator};
        if (router->reached)
            report_router(draft, router);
    }
}

static void draft_free(struct draft *draft)
{
    vec_each (node, &draft->nodes) {
        vec_free(&node->records);
        vec_free(&node->adjacencies);
        vec_free(&node->subnets);
        vec_free(&node->ends);
    }
    vec_each (link, &draft->links) {
        vec_free(&link->ends[0].segments);
        vec_free(&link->ends[1].segments);
    }
    vec_free(&draft->nodes);
    vec_free(&draft->links);
    vec_free(&draft->exits);
    vec_free(&draft->subnet_routers);
    dict_free(&draft->addresses);
    dict_free(&draft->locators);
    pool_free(&draft->pool);
}

int lsdb_translate(const struct lsdb *lsdb, const struct lsdb_view *view, struct document *document,
                   struct lsdb_translation *result, struct error *err)
{
    struct draft draft = {lsdb, view, .document = document};
    int status = run_steps(&draft, err);

    *result = (struct lsdb_translation){0};
    if (!status)
        describe(&draft, result);
    findings_write(&draft.findings, &document->pool, result);
    draft_free(&draft);
    return status;
}
