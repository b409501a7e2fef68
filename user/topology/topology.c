#include "topology/topology.h"

#include <string.h>

#include "util/suggest.h"

void policy_free(struct policy *policy)
{
    vec_each (path, &policy->paths) {
        vec_each (list, &path->lists)
            vec_free(&list->segments);
        vec_free(&path->lists);
    }
    vec_free(&policy->paths);
    vec_free(&policy->prefixes);
}

static void router_free(struct router *router)
{
    vec_each (route, &router->label_routes)
        vec_free(&route->labels);
    vec_free(&router->label_routes);
    vec_free(&router->label_ingress);
    vec_free(&router->addresses);
    vec_free(&router->prefixes);
    vec_free(&router->offers);
    vec_free(&router->attachments);
    vec_free(&router->edges);
    vec_free(&router->arcs);
}

void topology_free(struct topology *topology)
{
    if (!topology)
        return;
    vec_each (router, &topology->routers)
        router_free(router);
    vec_each (link, &topology->links) {
        vec_free(&link->srlgs);
        vec_free(&link->pairs);
        vec_free(&link->ends[0].backup);
        vec_free(&link->ends[1].backup);
    }
    vec_each (lan, &topology->lans)
        vec_free(&lan->attachments);
    vec_each (set, &topology->exit_sets) {
        vec_each (exit, &set->exits)
            vec_free(&exit->edges);
        vec_free(&set->exits);
    }
    vec_each (srlg, &topology->srlgs)
        vec_free(&srlg->links);
    vec_each (policy, &topology->policies)
        policy_free(policy);
    vec_each (lsp, &topology->lsps) {
        vec_free(&lsp->prefixes);
        vec_free(&lsp->arcs);
        vec_free(&lsp->labels);
    }
    vec_free(&topology->routers);
    vec_free(&topology->links);
    vec_free(&topology->lans);
    vec_free(&topology->prefixes);
    vec_free(&topology->exit_sets);
    vec_free(&topology->srlgs);
    vec_free(&topology->policies);
    vec_free(&topology->lsps);
    vec_free(&topology->notes);
    dict_free(&topology->router_names);
    dict_free(&topology->link_names);
    pool_free(&topology->pool);
    document_free(&topology->document);
    free(topology->text);
    free(topology);
}

uint32_t topology_find_router(const struct topology *topology, const char *name, struct error *err)
{
    uint32_t found = dict_find(&topology->router_names, name, strlen(name));
    struct suggestion near = {.typed = name};

    if (found == NONE && err) {
        vec_each (router, &topology->routers)
            suggestion_offer(&near, router->name);
        fail_input(err, "router \"%s\" is not defined%s", name, suggestion_text(&near));
    }
    return found;
}

uint32_t topology_find_link(const struct topology *topology, const char *name, struct error *err)
{
    uint32_t found = dict_find(&topology->link_names, name, strlen(name));
    struct suggestion near = {.typed = name};

    if (found == NONE && err) {
        vec_each (link, &topology->links) {
            if (link_can_fail(link))
                suggestion_offer(&near, link->name);
        }
        fail_input(err, "link \"%s\" is not defined%s", name, suggestion_text(&near));
    }
    return found;
}

uint32_t topology_router_of_index(const struct topology *topology, uint32_t index)
{
    return index <= TOPOLOGY_MAX_ROUTERS ? topology->router_of_index[index] - 1U : NONE;
}

uint32_t topology_link_of_id(const struct topology *topology, uint32_t id)
{
    return id <= TOPOLOGY_MAX_LINKS ? topology->link_of_id[id] - 1U : NONE;
}

const struct domain_prefix *topology_match_prefix(const struct topology *topology,
                                                  const struct prefix *inner)
{
    for (int length = inner->length; length >= 0 && topology->prefixes.count; length--) {
        struct prefix wanted = prefix_network(&(struct prefix){inner->address, length});
        const struct domain_prefix *found =
            bsearch(&wanted, topology->prefixes.at, topology->prefixes.count, sizeof *found,
                    prefix_compare);

        if (found)
            return found;
    }
    return NULL;
}

const struct prefix_exit *exit_at_router(const struct exit_set *set, uint32_t router)
{
    vec_each (exit, &set->exits) {
        if (exit->router == router)
            return exit;
    }
    return NULL;
}

bool router_has_link_subnet(const struct topology *topology, const struct router *router,
                            const struct prefix *prefix)
{
    vec_each (arc, &router->arcs) {
        const struct link_end *end = arc_near(topology, *arc);
        const struct prefix *own = prefix->address.version == 4 ? &end->ipv4 : &end->ipv6;

        if (own->length == prefix->length && prefix_contains(prefix, &own->address))
            return true;
    }
    return false;
}

bool router_has_segments(const struct topology *topology, const struct router *router)
{
    bool decapsulates = router->dt46_sid.version || router->flavors & FLAVOR_USD ||
                        (router->dt4_sid.version && router->dt6_sid.version);

    return !router_is_ip_only(router) &&
           (topology->settings.encap == ENCAP_MPLS || (router->end_sid.version && decapsulates));
}

uint32_t topology_arc_from(const struct topology *topology, uint32_t link, uint32_t router)
{
    for (unsigned side = 0; side < 2 && link_has_arcs(&topology->links.at[link]); side++) {
        if (topology->links.at[link].ends[side].router == router)
            return arc_of(link, side);
    }
    return NONE;
}
