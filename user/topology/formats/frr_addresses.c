/* Who has which address in an FRR database, and the values of its edges. */
#include <string.h>

#include "topology/formats/frr.h"
#include "topology/syntax/quantity.h"

bool frr_is_set(const struct node *map, const char *key)
{
    double value;

    return quantity_parse(node_text(map, key) ?: "0", QUANTITY_NUMBER, &value) || value != 0;
}

unsigned long frr_flags(const struct node *sid)
{
    return strtoul(node_text(sid, "flags") ?: "0", NULL, 16);
}

const char *frr_local_address(const struct node *edge)
{
    const struct node *attributes = node_get(edge, "edge-attributes");

    return node_text(attributes, "local-address") ?: node_text(attributes, "local-address-v6");
}

const char *frr_remote_address(const struct node *edge)
{
    const struct node *attributes = node_get(edge, "edge-attributes");

    return node_text(attributes, "remote-address") ?: node_text(attributes, "remote-address-v6");
}

/* Returns the address's entry, unless another router has it too. */
static struct frr_owner *claim(struct frr *frr, const char *text, const char *vertex)
{
    struct prefix prefix;

    if (!text || !vertex || !prefix_parse(text, &prefix))
        return NULL;
    uint32_t number = dict_add(&frr->addresses, &prefix.address, sizeof prefix.address, NULL);
    if (number >= frr->owners.count)
        vec_push(&frr->owners, (struct frr_owner){.vertex = vertex});
    struct frr_owner *owner = &frr->owners.at[number];

    if (owner->vertex && strcmp(owner->vertex, vertex) != 0 && !owner->has_edge &&
        !owner->router_id)
        owner->vertex = NULL;
    return owner->vertex && !strcmp(owner->vertex, vertex) ? owner : NULL;
}

void frr_index_addresses(struct frr *frr)
{
    struct frr_owner *owner;

    node_each (vertex, node_get(frr->ted, "vertices")) {
        if ((owner = claim(frr, node_text(vertex, "router-id"), node_text(vertex, "vertex-id"))))
            owner->router_id = true;
    }
    node_each (edge, node_get(frr->ted, "edges")) {
        if ((owner = claim(frr, frr_local_address(edge), node_text(edge, "local-vertex-id"))))
            owner->has_edge = true;
    }
    /* FRR keeps the host bits of a subnet. */
    node_each (subnet, node_get(frr->ted, "subnets")) {
        if ((owner = claim(frr, node_text(subnet, "subnet-id"), node_text(subnet, "vertex-id"))))
            owner->subnet = subnet;
    }
}

const struct frr_owner *frr_owner_of(const struct frr *frr, const char *address)
{
    struct address key;
    uint32_t number = address && address_parse(address, &key)
                          ? dict_find(&frr->addresses, &key, sizeof key)
                          : NONE;

    return number != NONE && frr->owners.at[number].vertex ? &frr->owners.at[number] : NULL;
}

bool frr_find_subnet(const struct frr *frr, struct prefix *prefix)
{
    /* A shorter subnet would be a summary or a default route. */
    for (struct prefix wider = *prefix; wider.length >= address_bits(&wider.address) / 2;
         wider.length--) {
        struct prefix network = prefix_network(&wider);

        if (dict_find(&frr->subnets, &network, sizeof network) != NONE) {
            *prefix = wider;
            return true;
        }
    }
    return false;
}

void frr_add_values(struct frr *frr, struct node *map, const struct node *edge)
{
    struct import *import = frr->import;
    const struct node *attributes = node_get(edge, "edge-attributes");
    const char *bytes = node_text(attributes, "max-link-bandwidth");

    if (frr_is_set(edge, "metric"))
        import_text(import, map, "metric", node_text(edge, "metric"));
    import_quantity(import, map, "delay", node_text(attributes, "delay"), "us");
    /* It travels as a 32-bit float, which holds six digits. */
    if (bytes)
        import_text(import, map, "capacity",
                    pool_printf(&import->document->pool, "%.6g", 8 * strtod(bytes, NULL)));
    node_each (group, node_get(attributes, "srlgs"))
        import_text(import, import_list(import, map, "srlgs"), NULL, node_text(group, "srlg"));
}
