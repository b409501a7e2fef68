#include "topology/keys.h"

#include <string.h>

#include "wire.h"

/* Fills in a key's offset and size. */
#define AT(type, member) offsetof(struct type, member), sizeof(((struct type *)0)->member)
#define LABEL_BOUNDS .min = LABEL_FIRST_UNRESERVED, .max = LABEL_LIMIT - 1

const char *const encap_names[] = {"mpls", "srv6", NULL};
const char *const protect_names[] = {"link", "node", "srlg", NULL};
const char *const scheme_names[] = {
#define SCHEME(id, name, ops) name,
#include "topology/schemes.def"
#undef SCHEME
    NULL,
};

static const char *const php_names[] = {"php", "no-php", "explicit-null", NULL};
static const char *const anycast_names[] = {"lowest-index", "shared", NULL};
static const char *const flavor_names[] = {"psp", "usp", "usd", NULL};
const char *const detection_names[] = {"auto", "carrier", "echo", "bfd", NULL};

static const struct key liveness_keys[] = {
    {"detection", KEY_CHOICE, AT(liveness, detection), .choices = detection_names},
    {"interval", KEY_TIMER, AT(liveness, interval_us), .min = 100, .max = 60000000},
    {"multiplier", KEY_UNSIGNED, AT(liveness, multiplier), .min = 1, .max = 255},
    {"hold_down", KEY_TIMER, AT(liveness, hold_down_us), .min = 1, .max = 3600000000},
    {"max_loss", KEY_SHARE, AT(liveness, max_loss_ppm), .min = LEAST_MAX_LOSS_PPM,
     .max = MOST_MAX_LOSS_PPM},
    {0},
};

static const struct key srv6_keys[] = {
    {"block", KEY_PREFIX, AT(srv6_domain, block), .flags = KEY_IPV6 | KEY_DERIVED},
    {"repair_source", KEY_PREFIX, AT(srv6_domain, repair_source), .flags = KEY_IPV6 | KEY_DERIVED},
    {"compressed", KEY_BOOL, AT(srv6_domain, compressed), .flags = KEY_DERIVED},
    {"reduced", KEY_BOOL, AT(srv6_domain, reduced), .flags = KEY_DERIVED},
    {0},
};

const struct key topology_keys[] = {
    {"encap", KEY_CHOICE, AT(topology, settings.encap), KEY_ALWAYS, .choices = encap_names},
    {"scheme", KEY_CHOICE, AT(topology, settings.scheme), KEY_ALWAYS, .choices = scheme_names},
    {"depth", KEY_UNSIGNED, AT(topology, settings.depth), KEY_ALWAYS,
     .max = WIRE_MPLS_MAX_FAILURES},
    {"protect", KEY_CHOICE, AT(topology, settings.protect), .choices = protect_names},
    {"anycast", KEY_CHOICE, AT(topology, anycast), .choices = anycast_names},
    {"stock", KEY_BOOL, AT(topology, stock), .flags = 0},
    {"exported", KEY_BOOL, AT(topology, unexported), .flags = KEY_NEGATED},
    {"sr", KEY_BOOL, AT(topology, no_sr), .flags = KEY_NEGATED},
    {"srgb", KEY_RANGE, AT(topology, srgb), LABEL_BOUNDS},
    {"srlb", KEY_RANGE, AT(topology, srlb), LABEL_BOUNDS},
    {"php", KEY_CHOICE, AT(topology, php), .choices = php_names},
    {"msd", KEY_UNSIGNED, AT(topology, msd), .min = 1, .max = 255},
    {"headroom", KEY_UNSIGNED, AT(topology, headroom), .min = 64, .max = 216},
    {"failure_labels", KEY_UNSIGNED, AT(topology, failure_labels), .flags = KEY_DERIVED,
     .min = LABEL_FIRST_UNRESERVED, .max = LABEL_LIMIT - WIRE_FAILURE_BLOCK_SIZE},
    {"srv6", KEY_SECTION, AT(topology, srv6), .flags = KEY_DERIVED, .section = srv6_keys},
    {"liveness", KEY_SECTION, AT(topology, liveness), .section = liveness_keys},
    {.name = "routers", .flags = KEY_REQUIRED},
    {.name = "links"},
    {.name = "lans"},
    {.name = "policies"},
    {.name = "lsps"},
    {.name = "backups"},
    {.name = "$schema"},
    {0},
};

const struct key router_keys[] = {
    {"index", KEY_UNSIGNED, AT(router, index), KEY_DERIVED, .min = 1, .max = TOPOLOGY_MAX_ROUTERS},
    {"stock", KEY_BOOL, AT(router, stock), .flags = 0},
    {"exported", KEY_BOOL, AT(router, unexported), .flags = KEY_NEGATED},
    {"sr", KEY_BOOL, AT(router, no_sr), .flags = KEY_NEGATED},
    {"transit", KEY_BOOL, AT(router, no_transit), .flags = KEY_NEGATED},
    {"area", KEY_NAME, AT(router, area), .flags = 0},
    {"nearest_border", KEY_BOOL, AT(router, nearest_border), .flags = 0},
    {"msd", KEY_UNSIGNED, AT(router, msd), .min = 1, .max = 255},
    {"headroom", KEY_UNSIGNED, AT(router, headroom), .min = 64, .max = 216},
    {"ipv4", KEY_ADDRESS, AT(router, ipv4), .flags = KEY_IPV4 | KEY_DERIVED},
    {"ipv6", KEY_ADDRESS, AT(router, ipv6), .flags = KEY_IPV6 | KEY_DERIVED},
    {"addresses", KEY_PREFIXES, AT(router, addresses), .flags = KEY_HOSTS},
    {.name = "prefixes"},
    {"srgb", KEY_RANGE, AT(router, srgb), KEY_DERIVED, LABEL_BOUNDS},
    {"srlb", KEY_RANGE, AT(router, srlb), KEY_DERIVED, LABEL_BOUNDS},
    {"php", KEY_CHOICE, AT(router, php), .choices = php_names},
    {"locator", KEY_PREFIX, AT(router, locator), .flags = KEY_IPV6 | KEY_DERIVED},
    {"end_sid", KEY_ADDRESS, AT(router, end_sid), .flags = KEY_IPV6 | KEY_DERIVED},
    {"dt4_sid", KEY_ADDRESS, AT(router, dt4_sid), .flags = KEY_IPV6 | KEY_DERIVED},
    {"dt6_sid", KEY_ADDRESS, AT(router, dt6_sid), .flags = KEY_IPV6 | KEY_DERIVED},
    {"dt46_sid", KEY_ADDRESS, AT(router, dt46_sid), .flags = KEY_IPV6 | KEY_DERIVED},
    {"flavors", KEY_FLAGS, AT(router, flavors), KEY_DERIVED, .choices = flavor_names},
    {"latitude", KEY_DEGREES, AT(router, latitude), .max = 90},
    {"longitude", KEY_DEGREES, AT(router, longitude), .max = 180},
    {"continent", KEY_NAME, AT(router, continent), .flags = 0},
    {"country", KEY_NAME, AT(router, country), .flags = 0},
    {"site", KEY_NAME, AT(router, site), .flags = 0},
    {.name = "edges"},
    {.name = "label_routes"},
    {.name = "label_ingress"},
    {0},
};

const struct key offer_keys[] = {
    {"prefix", KEY_PREFIX, AT(offered_prefix, prefix), .flags = KEY_REQUIRED},
    {"metric", KEY_UNSIGNED, AT(offered_prefix, offer.metric), .max = UINT32_MAX},
    {"tier", KEY_UNSIGNED, AT(offered_prefix, offer.tier), .max = UINT32_MAX},
    {"edge", KEY_INTERFACE, AT(offered_prefix, offer.edge), .flags = 0},
    {0},
};

const struct key edge_keys[] = {
    {"interface", KEY_INTERFACE, AT(edge, interface), .flags = KEY_REQUIRED},
    {"vlan", KEY_UNSIGNED, AT(edge, vlan), .min = 1, .max = 4094},
    {"ipv4", KEY_SUBNET, AT(edge, ipv4), .flags = KEY_IPV4},
    {"ipv6", KEY_SUBNET, AT(edge, ipv6), .flags = KEY_IPV6},
    {"gateway4", KEY_ADDRESS, AT(edge, gateway4), .flags = KEY_IPV4},
    {"gateway6", KEY_ADDRESS, AT(edge, gateway6), .flags = KEY_IPV6},
    {"group", KEY_NAME, AT(edge, group), .flags = 0},
    {"dx4_sid", KEY_ADDRESS, AT(edge, dx4_sid), .flags = KEY_IPV6 | KEY_DERIVED},
    {"dx6_sid", KEY_ADDRESS, AT(edge, dx6_sid), .flags = KEY_IPV6 | KEY_DERIVED},
    {0},
};

const struct key link_keys[] = {
    {"name", KEY_NAME, AT(link, name), .flags = KEY_ALWAYS},
    {.name = "ends", .flags = KEY_REQUIRED},
    {"id", KEY_UNSIGNED, AT(link, id), KEY_DERIVED, .min = 1, .max = TOPOLOGY_MAX_LINKS},
    {"metric", KEY_UNSIGNED, AT(link, ends[0].metric), KEY_PAIR | KEY_SHARED | KEY_ALWAYS, .min = 1,
     .max = TOPOLOGY_MAX_METRIC},
    {"delay", KEY_DELAY, AT(link, ends[0].delay_us), .flags = KEY_PAIR | KEY_SHARED | KEY_ALWAYS},
    {"capacity", KEY_RATE, AT(link, ends[0].capacity), .flags = KEY_PAIR | KEY_SHARED},
    {"interfaces", KEY_INTERFACE, AT(link, ends[0].interface),
     .flags = KEY_PAIR | KEY_SHARED | KEY_DERIVED},
    {"vlan", KEY_UNSIGNED, AT(link, vlan), .min = 1, .max = 4094},
    {"mtu", KEY_UNSIGNED, AT(link, mtu), .min = 576, .max = 65535},
    {"down", KEY_BOOL, AT(link, down), .flags = 0},
    {"area", KEY_NAME, AT(link, area), .flags = 0},
    {"backbone", KEY_BOOL, AT(link, backbone), .flags = 0},
    {"ipv4", KEY_SUBNET, AT(link, ends[0].ipv4), .flags = KEY_PAIR | KEY_IPV4 | KEY_DERIVED},
    {"ipv6", KEY_SUBNET, AT(link, ends[0].ipv6), .flags = KEY_PAIR | KEY_IPV6 | KEY_DERIVED},
    {"macs", KEY_MAC, AT(link, ends[0].mac), .flags = KEY_PAIR},
    {"labels", KEY_UNSIGNED, AT(link, ends[0].label), KEY_PAIR | KEY_SHARED | KEY_DERIVED,
     LABEL_BOUNDS},
    {"sids", KEY_ADDRESS, AT(link, ends[0].sid), .flags = KEY_PAIR | KEY_IPV6 | KEY_DERIVED},
    {"liveness", KEY_SECTION, AT(link, liveness), .section = liveness_keys},
    {.name = "srlgs"},
    {0},
};

const struct key lan_keys[] = {
    {"name", KEY_NAME, AT(lan, name), .flags = KEY_REQUIRED},
    {"metric", KEY_UNSIGNED, AT(lan, metric), .min = 1, .max = TOPOLOGY_MAX_METRIC},
    {"vlan", KEY_UNSIGNED, AT(lan, vlan), .min = 1, .max = 4094},
    {"mtu", KEY_UNSIGNED, AT(lan, mtu), .min = 576, .max = 65535},
    {"liveness", KEY_SECTION, AT(lan, liveness), .section = liveness_keys},
    {.name = "members", .flags = KEY_REQUIRED},
    {0},
};

const struct key member_keys[] = {
    {"router", KEY_ROUTER, AT(link, ends[0].router), .flags = KEY_REQUIRED},
    {"id", KEY_UNSIGNED, AT(link, id), KEY_DERIVED, .min = 1, .max = TOPOLOGY_MAX_LINKS},
    {"metric", KEY_UNSIGNED, AT(link, ends[0].metric), KEY_ALWAYS, .min = 1,
     .max = TOPOLOGY_MAX_METRIC},
    {"delay", KEY_DELAY, AT(link, ends[0].delay_us), .flags = 0},
    {"capacity", KEY_RATE, AT(link, ends[0].capacity), .flags = 0},
    {"interface", KEY_INTERFACE, AT(link, ends[0].interface), .flags = KEY_DERIVED},
    {"vlan", KEY_UNSIGNED, AT(link, vlan), .min = 1, .max = 4094},
    {"mtu", KEY_UNSIGNED, AT(link, mtu), .min = 576, .max = 65535},
    {"down", KEY_BOOL, AT(link, down), .flags = 0},
    {"area", KEY_NAME, AT(link, area), .flags = 0},
    {"backbone", KEY_BOOL, AT(link, backbone), .flags = 0},
    {"ipv4", KEY_SUBNET, AT(link, ends[0].ipv4), .flags = KEY_IPV4 | KEY_DERIVED},
    {"ipv6", KEY_SUBNET, AT(link, ends[0].ipv6), .flags = KEY_IPV6 | KEY_DERIVED},
    {"mac", KEY_MAC, AT(link, ends[0].mac), .flags = 0},
    {"liveness", KEY_SECTION, AT(link, liveness), .section = liveness_keys},
    {.name = "labels"},
    {.name = "sids"},
    {.name = "srlgs"},
    {0},
};

const struct key label_route_keys[] = {
    {"label", KEY_UNSIGNED, AT(label_route, label), KEY_REQUIRED, LABEL_BOUNDS},
    {"priority", KEY_UNSIGNED, AT(label_route, priority), .max = UINT16_MAX},
    {"out", KEY_LABELS, AT(label_route, labels), .max = LABEL_LIMIT - 1},
    {.name = "link"},
    {0},
};

const struct key label_ingress_keys[] = {
    {"prefix", KEY_PREFIX, AT(label_ingress, prefix), .flags = KEY_REQUIRED},
    {"label", KEY_UNSIGNED, AT(label_ingress, label), KEY_REQUIRED, LABEL_BOUNDS},
    {0},
};

const struct key lsp_keys[] = {
    {"name", KEY_NAME, AT(lsp, name), .flags = 0},
    {"from", KEY_ROUTER, AT(lsp, from), .flags = KEY_REQUIRED},
    {"to", KEY_ROUTER, AT(lsp, to), .flags = KEY_REQUIRED},
    {"prefixes", KEY_PREFIXES, AT(lsp, prefixes), .flags = 0},
    {"labels", KEY_LABELS, AT(lsp, labels), KEY_DERIVED, .max = LABEL_LIMIT - 1},
    {.name = "path", .flags = KEY_REQUIRED},
    {0},
};

const struct key backup_keys[] = {
    {.name = "link", .flags = KEY_REQUIRED},
    {.name = "from", .flags = KEY_REQUIRED},
    {.name = "path", .flags = KEY_REQUIRED},
    {0},
};

const struct key policy_keys[] = {
    {"name", KEY_NAME, AT(policy, name), .flags = KEY_ALWAYS},
    {"from", KEY_ROUTER, AT(policy, from), .flags = KEY_REQUIRED},
    {"to", KEY_ROUTER, AT(policy, to), .flags = KEY_REQUIRED},
    {"prefixes", KEY_PREFIXES, AT(policy, prefixes), .flags = KEY_ALWAYS},
    {.name = "segments"},
    {.name = "lists"},
    {.name = "paths"},
    {0},
};

const struct key candidate_path_keys[] = {
    {"preference", KEY_UNSIGNED, AT(candidate_path, preference), .max = UINT32_MAX},
    {.name = "segments"},
    {.name = "lists"},
    {0},
};

const struct key segment_list_keys[] = {
    {"weight", KEY_UNSIGNED, AT(segment_list, weight), .min = 1, .max = UINT32_MAX},
    {.name = "segments"},
    {0},
};

const struct key segment_keys[] = {
    {"node", KEY_ROUTER, AT(segment, router), .flags = 0},
    {.name = "link"},
    {.name = "to"},
    {0},
};

const struct key *key_named(const struct key *table, const char *name)
{
    while (strcmp(table->name, name) != 0)
        table++;
    return table;
}

const struct node *link_side_node(const struct node *link, const char *key, unsigned side)
{
    const struct node *value = node_get(link, key);

    if (value && value->kind == NODE_LIST)
        value = side ? value->last : value->first;
    return value && value->kind != NODE_NULL ? value : NULL;
}
