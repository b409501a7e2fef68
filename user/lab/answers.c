/* Local routes that make a router answer for every address in its prefixes. */
#include "lab/netns.h"
#include "lab/parts.h"
#include "router/kernel/addresses.h"
#include "util/aggregate.h"

/* Worse than any route that a user or a daemon adds. */
#define ANSWER_METRIC 4000000000U
/* A shorter local route would cover other routers' link addresses. */
#define SHORTEST_ANSWERED 8

/* Returns 0 or an errno value. */
static int change_answer(struct netlink *netlink, const struct prefix *prefix, bool add)
{
    const struct rtmsg header = {
        .rtm_family = address_family(&prefix->address),
        .rtm_dst_len = prefix->length,
        .rtm_table = RT_TABLE_MAIN,
        .rtm_protocol = RTPROT_STATIC,
        .rtm_scope = RT_SCOPE_HOST,
        .rtm_type = RTN_LOCAL,
    };
    struct nlmsghdr *message =
        netlink_begin(netlink, add ? RTM_NEWROUTE : RTM_DELROUTE,
                      add ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header, sizeof header);

    netlink_put_address(message, RTA_DST, &prefix->address);
    mnl_attr_put_u32(message, RTA_PRIORITY, ANSWER_METRIC);
    mnl_attr_put_u32(message, RTA_OIF, LOOPBACK_IFINDEX);
    return netlink_call(netlink, NULL, NULL);
}

static bool is_answered(const struct router *router, const struct prefix *prefix)
{
    vec_each (edge, &router->edges) {
        if (prefix_contains(&edge->ipv4, &prefix->address) ||
            prefix_contains(&edge->ipv6, &prefix->address))
            return false;
    }
    return prefix->length >= SHORTEST_ANSWERED;
}

/* As few as will do. Setting an interface down walks all of its namespace's routes, under a lock
 * that also holds back the neighbour's carrier notice. */
static void list_answered(const struct topology *topology, uint32_t position, struct dict *list)
{
    const struct router *router = &topology->routers.at[position];
    struct dict others = {0};
    prefix_vec own = {0};

    vec_each (prefix, &router->prefixes) {
        if (is_answered(router, prefix))
            vec_push(&own, *prefix);
    }
    vec_each (other, &topology->routers) {
        for (uint32_t i = 0; own.count > 1 && other != router && i < other->prefixes.count; i++)
            dict_add(&others, &other->prefixes.at[i], sizeof(struct prefix), NULL);
    }
    own.count = prefixes_aggregate(own.at, own.count, SHORTEST_ANSWERED, &others);
    vec_each (prefix, &own)
        dict_add(list, prefix, sizeof *prefix, NULL);
    vec_free(&own);
    dict_free(&others);
}

/* Adds or removes those of PREFIXES that are not among OTHERS. Returns 0 or an errno value. */
static int change_answers(struct netlink *netlink, const struct dict *prefixes,
                          const struct dict *others, bool add)
{
    int code = 0;

    for (uint32_t i = 0; i < dict_count(prefixes) && (!code || !add); i++) {
        const struct prefix *prefix = dict_key(prefixes, i, NULL);

        if (dict_find(others, prefix, sizeof *prefix) == NONE)
            code = change_answer(netlink, prefix, add);
    }
    return code;
}

int lab_answer_prefixes(const struct lab *lab, const struct lab_node *node, const struct lab *old,
                        const struct lab_node *before, struct error *err)
{
    struct dict wanted = {0}, present = {0};
    struct netlink netlink;

    if (netns_netlink(node->netns, &netlink, err))
        return -1;
    list_answered(lab->topology, node->router, &wanted);
    if (before)
        list_answered(old->topology, before->router, &present);
    int code = change_answers(&netlink, &wanted, &present, true);
    change_answers(&netlink, &present, &wanted, false);
    dict_free(&wanted);
    dict_free(&present);
    netlink_close(&netlink);
    return code ? fail_system(err, code, "cannot add the prefixes of \"%s\"", node->name) : 0;
}
