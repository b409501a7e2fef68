/* Whether a lab with an IGP has converged. The lab knows the answer that the routers must come to,
 * so it compares their kernels' routes and their daemons' topologies with that. */
#include <string.h>

#include "graph/graph.h"
#include "lab/frr/config.h"
#include "lab/netns.h"
#include "lab/parts.h"
#include "router/kernel/attach.h"
#include "topology/load.h"

struct check {
    const struct lab *lab;
    const struct graph *graph;
    const bool *failed;
    distance_t *distances; /* to each router in turn, from every router */
    struct error *err;
};

static bool lacks(const struct check *check, const struct lab_node *node, const char *what,
                  const char *router)
{
    error_set(check->err, STATUS_SYSTEM, "router \"%s\" lacks %s \"%s\"", node->name, what, router);
    return false;
}

static const distance_t *distances_to(const struct check *check, uint32_t target)
{
    return check->distances + (size_t)target * check->lab->topology->routers.count;
}

struct answer {
    unsigned ifindex, protocol; /* 0 without a route */
};

static void keep_answer(const struct nlmsghdr *message, void *answer)
{
    const struct rtmsg *route = NLMSG_DATA(message);

    *(struct answer *)answer = (struct answer){
        netlink_u32(netlink_attribute(message, sizeof *route, RTA_OIF), 0), route->rtm_protocol};
}

static struct answer look_up(struct netlink *netlink, const struct address *address, unsigned flags)
{
    const struct rtmsg header = {.rtm_family = address_family(address),
                                 .rtm_dst_len = address_bits(address),
                                 .rtm_flags = flags};
    struct answer answer = {0};

    netlink_put_address(netlink_begin(netlink, RTM_GETROUTE, 0, &header, sizeof header), RTA_DST,
                        address);
    netlink_call(netlink, keep_answer, &answer);
    return answer;
}

/* One router's kernel. */
struct kernel {
    const struct lab_node *node;
    struct netlink netlink;
    interface_vec interfaces;
};

static bool is_called(const struct kernel *kernel, unsigned ifindex, const char *name)
{
    const struct interface *interface = interface_named(&kernel->interfaces, name);

    return interface && interface->ifindex == ifindex;
}

static bool works(const struct check *check, uint32_t arc)
{
    return !check->failed[arc_link(arc)];
}

/* In OSPF, a router without transit gives all its links the largest cost (RFC 6987). */
static bool hides_metrics(const struct check *check, uint32_t router)
{
    return check->lab->igp == LAB_OSPF && check->lab->topology->routers.at[router].no_transit;
}

/* Whether the arc ends at the next router of a shortest path. It need not be the best arc to that
 * router: isisd 8.4 mixes up the metrics of parallel links once one has flapped. */
static bool leads_to_next_router(const struct check *check, uint32_t arc, uint32_t target)
{
    const struct graph *graph = check->graph;

    if (hides_metrics(check, graph->arcs[arc].from))
        return true;
    graph_each_arc (other, graph, graph->arcs[arc].from) {
        if (graph->arcs[other].to == graph->arcs[arc].to && works(check, other) &&
            graph_arc_is_shortest(graph, other, distances_to(check, target)))
            return true;
    }
    return false;
}

/* Through Sidestep, or along a shortest path. A Sidestep router among stock ones may do either. */
static bool leads_to(const struct check *check, struct kernel *kernel,
                     const struct address *address, uint32_t target)
{
    unsigned ifindex = look_up(&kernel->netlink, address, 0).ifindex;
    bool forwards = kernel->node->kind == LAB_ROUTER && !check->lab->guards;

    if (forwards && is_called(kernel, ifindex, HOST_INTERFACE))
        return true;
    if (forwards && check->lab->nodes.at[target].kind == LAB_ROUTER)
        return false;
    graph_each_arc (arc, check->graph, kernel->node->router) {
        if (works(check, arc) &&
            is_called(kernel, ifindex, arc_near(check->lab->topology, arc)->interface) &&
            leads_to_next_router(check, arc, target))
            return true;
    }
    return false;
}

static bool is_shared(const struct topology *topology, const struct router *owner,
                      const struct address *address)
{
    vec_each (router, &topology->routers) {
        vec_each (prefix, &router->prefixes) {
            if (router != owner && prefix_contains(prefix, address))
                return true;
        }
    }
    return false;
}

/* The last prefix of each family stands for all that the target gives BGP. Any way out will do if
 * another router has it too, or if a route that is not BGP's hides its first address. */
static bool has_bgp_routes(const struct check *check, struct kernel *kernel, uint32_t position,
                           unsigned version)
{
    const struct router *target = &check->lab->topology->routers.at[position];
    const struct prefix *last = NULL;

    vec_each (prefix, &target->prefixes)
        last = prefix->address.version == version ? prefix : last;
    if (!last)
        return true;
    if (is_shared(check->lab->topology, target, &last->address) ||
        look_up(&kernel->netlink, &last->address, RTM_F_FIB_MATCH).protocol != RTPROT_BGP)
        return look_up(&kernel->netlink, &last->address, 0).ifindex;
    return leads_to(check, kernel, &last->address, position);
}

static bool reaches(const struct check *check, struct kernel *kernel, uint32_t position)
{
    const struct topology *topology = check->lab->topology;
    const struct router *self = &topology->routers.at[kernel->node->router];
    const struct router *target = &topology->routers.at[position];
    bool has_ipv6 =
        check->lab->igp == LAB_ISIS ||
        (!check->lab->guards && router_runs_sidestep(self) && router_runs_sidestep(target));

    for (unsigned version = 4; version <= (has_ipv6 ? 6 : 4); version += 2) {
        if (!leads_to(check, kernel, version == 4 ? &target->ipv4 : &target->ipv6, position))
            return lacks(check, kernel->node,
                         version == 4 ? "the best IPv4 route to" : "the best IPv6 route to",
                         target->name);
        if (frr_speaks_bgp(check->lab, self) && !has_bgp_routes(check, kernel, position, version))
            return lacks(check, kernel->node, "the BGP routes of", target->name);
    }
    return true;
}

static bool has_routes(const struct check *check, const struct lab_node *node)
{
    struct kernel kernel = {.node = node};

    if (netns_netlink(node->netns, &kernel.netlink, check->err))
        return false;
    bool right = !interfaces_read(&kernel.netlink, &kernel.interfaces, check->err);

    vec_each (target, &check->lab->nodes) {
        if (right && lab_is_router(target) && target != node &&
            distances_to(check, target->router)[node->router] < UNREACHABLE)
            right = reaches(check, &kernel, target->router);
    }
    vec_free(&kernel.interfaces);
    netlink_close(&kernel.netlink);
    return right;
}

/* A sum that changes with a router's transit, the number of its live arcs, and their metrics. */
static uint64_t digest_of(const struct check *check, const struct topology *topology,
                          uint32_t position, const bool *failed)
{
    const struct router *router = &topology->routers.at[position];
    bool is_stub = check->lab->igp == LAB_OSPF && router->no_transit;
    uint64_t sum = router->no_transit && !is_stub;

    vec_each (arc, &router->arcs) {
        uint32_t metric = is_stub ? FRR_MAX_OSPF_COST : arc_near(topology, *arc)->metric;

        if (!topology->links.at[arc_link(*arc)].down && !(failed && failed[arc_link(*arc)]))
            sum += dict_hash_bytes(&metric, sizeof metric);
    }
    return sum;
}

static bool agrees(const struct check *check, const struct lab_node *node,
                   const struct topology *live)
{
    vec_each (other, &check->lab->nodes) {
        if (!lab_is_router(other) ||
            distances_to(check, other->router)[node->router] >= UNREACHABLE)
            continue;
        uint32_t position = topology_find_router(live, other->igp_name, NULL);

        if (position == NONE ||
            digest_of(check, live, position, NULL) !=
                digest_of(check, check->lab->topology, other->router, check->failed))
            return lacks(check, node, "the present links of", other->name);
    }
    return true;
}

static bool has_topology(const struct check *check, const struct lab_node *node, double deadline)
{
    json_t *reply = lab_ask(node, "topology", deadline, check->err);
    char *text = json_dumps(reply, JSON_COMPACT);
    struct topology *live =
        text ? topology_parse(node->name, text, strlen(text), check->err) : NULL;
    bool right = live && agrees(check, node, live);

    if (!live)
        error_prefix(check->err, "router \"%s\"", node->name);
    topology_free(live);
    free(text);
    json_decref(reply);
    return right;
}

bool lab_has_converged(const struct lab *lab, const bool *failed, double deadline,
                       struct error *err)
{
    size_t count = lab->topology->routers.count;
    struct graph *graph = graph_new(lab->topology);
    struct check check = {lab, graph, failed, xcalloc(count * count, sizeof(distance_t)), err};
    bool converged = true;

    for (uint32_t target = 0; target < count; target++)
        graph_distances_to(graph, target, failed, check.distances + target * count);
    vec_each (node, &lab->nodes)
        converged = converged && (!lab_is_router(node) || has_routes(&check, node));
    vec_each (node, &lab->nodes)
        converged = converged && (node->kind != LAB_ROUTER || !lab_daemon_pid(node) ||
                                  has_topology(&check, node, deadline));
    free(check.distances);
    graph_free(graph);
    return converged;
}
