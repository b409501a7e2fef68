#include "verify/report/model_areas.h"

#include "graph/areas.h"

static char digit_of(const struct graph *graph, uint32_t arc, uint32_t target)
{
    if (graph_may_cross(graph, arc, target))
        return '0';
    if (areas_allow_repair(graph, arc, target, false))
        return '1';
    return areas_allow_repair(graph, arc, target, true) ? '2' : '3';
}

json_t *model_areas_json(const struct graph *graph)
{
    if (!graph->areas)
        return NULL;
    json_t *rules = json_array(), *rule_of = json_array();
    uint32_t count = 2 * graph->link_count;
    char *digits = xcalloc(count, 1);
    struct dict known = {0};

    for (uint32_t target = 0; target < graph->router_count; target++) {
        bool added;

        for (uint32_t arc = 0; arc < count; arc++)
            digits[arc] = digit_of(graph, arc, target);
        json_array_append_new(rule_of, json_integer(dict_add(&known, digits, count, &added)));
        if (added)
            json_array_append_new(rules, json_stringn(digits, count));
    }
    dict_free(&known);
    free(digits);
    return json_pack("{s:o, s:o}", "rules", rules, "ruleOf", rule_of);
}
