/* Prints the loader's tables of keys as JSON, under the names that the JSON Schema gives them. */
#include <jansson.h>

#include "topology/keys.h"

static void add_table(json_t *tables, const char *name, const struct key *table)
{
    json_t *keys = json_object();

    json_object_set_new(tables, name, keys);
    for (const struct key *key = table; key->name; key++) {
        json_t *choices = json_array();

        for (const char *const *choice = key->choices; choice && *choice; choice++)
            json_array_append_new(choices, json_string(*choice));
        json_object_set_new(
            keys, key->name,
            json_pack("{s:b, s:o, s:o?}", "required", key->flags & KEY_REQUIRED, "choices", choices,
                      "bounds",
                      key->type == KEY_UNSIGNED
                          ? json_pack("[I, I]", (json_int_t)key->min, (json_int_t)key->max)
                          : NULL));
        if (key->section)
            add_table(tables, key->name, key->section);
    }
}

int main(void)
{
    json_t *tables = json_object();

    add_table(tables, "topology", topology_keys);
    add_table(tables, "router", router_keys);
    add_table(tables, "edge", edge_keys);
    add_table(tables, "link", link_keys);
    add_table(tables, "lan", lan_keys);
    add_table(tables, "member", member_keys);
    add_table(tables, "offer", offer_keys);
    add_table(tables, "label_route", label_route_keys);
    add_table(tables, "label_ingress", label_ingress_keys);
    add_table(tables, "lsp", lsp_keys);
    add_table(tables, "backup", backup_keys);
    add_table(tables, "policy", policy_keys);
    add_table(tables, "candidate_path", candidate_path_keys);
    add_table(tables, "segment_list", segment_list_keys);
    add_table(tables, "segment", segment_keys);
    json_dumpf(tables, stdout, 0);
    json_decref(tables);
    return 0;
}
