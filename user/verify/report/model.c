#include "verify/report/model.h"

#include <math.h>

#include "protect/policy.h"
#include "verify/destinations.h"
#include "verify/report/model_areas.h"

static json_t *numbers_json(const u32_vec *numbers)
{
    json_t *list = json_array();

    vec_each (number, numbers)
        json_array_append_new(list, json_integer(*number));
    return list;
}

static json_t *routers_json(const struct graph *graph, const struct layout *layout)
{
    const struct topology *topology = graph->topology;
    json_t *list = json_array();

    for (uint32_t i = 0; i < graph->router_count; i++) {
        const struct router *router = &topology->routers.at[i];
        bool carries = !topology->settings.guard || router_runs_sidestep(router);

        json_array_append_new(
            list,
            json_pack("{s:s, s:i, s:f, s:f, s:b, s:b, s:b, s:b, s:b, s:b, s:i, s:i, s:s, s:s, s:o}",
                      "name", router->name, "index", router->index, "x",
                      round(layout->points[i].x * 100) / 100, "y",
                      round(layout->points[i].y * 100) / 100, "stock",
                      !router_runs_sidestep(router), "unexported", !router_pops_markers(router),
                      "forwards", graph->transit[i], "transit", graph->transit[i] && carries,
                      "segments", graph->has_segments[i] && carries, "pops", router->php == PHP_POP,
                      "srgb", router->srgb.first, "msd", lower_push_limit(topology, i), "ipv4",
                      address_text(&router->ipv4).text, "ipv6", address_text(&router->ipv6).text,
                      "arcs", numbers_json(&router->arcs)));
    }
    return list;
}

static json_t *links_json(const struct graph *graph)
{
    const struct topology *topology = graph->topology;
    json_t *list = json_array();

    for (uint32_t i = 0; i < graph->link_count; i++) {
        const struct link *link = &topology->links.at[i];
        bool has_arcs = link_has_arcs(link);

        json_array_append_new(
            list,
            json_pack("{s:s?, s:b, s:[i, i], s:[i, i], s:[b, b], s:[i, i], s:o, s:o}", "name",
                      link_can_fail(link) ? link->name : NULL, "down", link->down, "ends",
                      link->ends[0].router, link->ends[1].router, "metrics", link->ends[0].metric,
                      link->ends[1].metric, "sids",
                      has_arcs && graph_arc_has_sid(graph, arc_of(i, 0)),
                      has_arcs && graph_arc_has_sid(graph, arc_of(i, 1)), "locals",
                      arc_local(topology, arc_of(i, 0)), arc_local(topology, arc_of(i, 1)), "pairs",
                      numbers_json(&link->pairs), "groups", numbers_json(&link->srlgs)));
    }
    return list;
}

static json_t *groups_json(const struct topology *topology)
{
    json_t *list = json_array();

    vec_each (group, &topology->srlgs)
        json_array_append_new(list, json_pack("{s:s, s:o}", "name", group->name, "links",
                                              numbers_json(&group->links)));
    return list;
}

/* The valid lists of the active path. */
static json_t *lists_json(const struct compiler *compiler, const struct policy *policy)
{
    const struct candidate_path *path = policy_active_path(compiler, policy);
    json_t *lists = json_array();

    for (uint32_t i = 0; path && i < path->lists.count; i++) {
        if (policy_list_fault(compiler, policy, &path->lists.at[i]) != LIST_VALID)
            continue;
        json_t *segments = json_array();

        vec_each (segment, &path->lists.at[i].segments)
            json_array_append_new(segments, segment->arc == NONE
                                                ? json_pack("{s:i}", "node", segment->router)
                                                : json_pack("{s:i}", "arc", segment->arc));
        json_array_append_new(lists, segments);
    }
    return lists;
}

static bool steers_address(const prefix_vec *prefixes, const struct router *router)
{
    vec_each (prefix, prefixes) {
        if (prefix->length == address_bits(&prefix->address) &&
            (prefix_contains(prefix, &router->ipv4) || prefix_contains(prefix, &router->ipv6)))
            return true;
    }
    return !prefixes->count;
}

/* What steers packets for a router's own address. An LSP has no `lists`. */
static json_t *steering_json(const struct network *network)
{
    const struct topology *topology = network->topology;
    json_t *list = json_array();

    vec_each (policy, &topology->policies) {
        if (steers_address(&policy->prefixes, &topology->routers.at[policy->to]))
            json_array_append_new(list, json_pack("{s:i, s:i, s:o}", "from", policy->from, "to",
                                                  policy->to, "lists",
                                                  lists_json(network->compiler, policy)));
    }
    vec_each (lsp, &topology->lsps) {
        if (steers_address(&lsp->prefixes, &topology->routers.at[lsp->to]))
            json_array_append_new(list, json_pack("{s:i, s:i}", "from", lsp->from, "to", lsp->to));
    }
    return list;
}

json_t *model_json(const struct network *network, const struct layout *layout)
{
    const struct topology *topology = network->topology;
    destination_vec steered = destinations_steered(topology);
    json_t *model = json_pack(
        "{s:o, s:o, s:o, s:o, s:b, s:b, s:b, s:s, s:o?}", "routers",
        routers_json(network->graph, layout), "links", links_json(network->graph), "groups",
        groups_json(topology), "steering", steering_json(network), "steersPrefixes", steered.count,
        "srv6", topology->settings.encap == ENCAP_SRV6, "compressed", topology->srv6.compressed,
        "protect", protect_names[topology->settings.protect], "areas",
        model_areas_json(network->graph));

    if (topology->settings.guard) {
        json_object_set_new(model, "guard", json_true());
        json_object_set_new(model, "steering", json_array());
        if (topology->settings.protect == PROTECT_NODE)
            json_object_set_new(model, "protect", json_string(protect_names[PROTECT_LINK]));
    }
    vec_free(&steered);
    return model;
}
