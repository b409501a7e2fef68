#include "router/kernel/rules.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <stdio.h>
#include <string.h>

struct present_rules {
    rule_vec own;
    bool others;
};

static const struct nlattr *attribute_of(const struct nlmsghdr *message, uint16_t type)
{
    return netlink_attribute(message, sizeof(struct fib_rule_hdr), type);
}

static void collect_rule(const struct nlmsghdr *message, void *context)
{
    const struct fib_rule_hdr *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *protocol = attribute_of(message, FRA_PROTOCOL);
    const struct nlattr *interface = attribute_of(message, FRA_IIFNAME);
    uint8_t owner = protocol ? mnl_attr_get_u8(protocol) : RTPROT_UNSPEC;
    struct present_rules *present = context;

    if (header->family != AF_INET && header->family != AF_INET6)
        return;
    if (owner != SIDESTEP_PROTOCOL) {
        present->others |= owner != RTPROT_KERNEL || attribute_of(message, FRA_L3MDEV);
        return;
    }
    struct rule rule = {
        .version = header->family == AF_INET ? 4 : 6,
        .skips_default = !netlink_u32(attribute_of(message, FRA_SUPPRESS_PREFIXLEN), 1),
        .priority = netlink_u32(attribute_of(message, FRA_PRIORITY), 0),
        .table = netlink_u32(attribute_of(message, FRA_TABLE), 0),
    };
    if (header->dst_len)
        rule.to = (struct prefix){netlink_address(attribute_of(message, FRA_DST)), header->dst_len};
    if (interface)
        snprintf(rule.interface, sizeof rule.interface, "%s", mnl_attr_get_str(interface));
    vec_push(&present->own, rule);
}

/* A kernel without policy routing has no rules to list, and refuses. */
static struct present_rules read_rules(struct netlink *netlink)
{
    const struct fib_rule_hdr header = {0};
    struct present_rules present = {0};

    netlink_begin(netlink, RTM_GETRULE, NLM_F_DUMP, &header, sizeof header);
    netlink_call(netlink, collect_rule, &present);
    return present;
}

static int change_rule(struct netlink *netlink, bool add, const struct rule *rule,
                       struct error *err)
{
    const struct fib_rule_hdr header = {.family = rule->version == 4 ? AF_INET : AF_INET6,
                                        .dst_len = rule->to.length,
                                        .action = FR_ACT_TO_TBL};
    struct nlmsghdr *message = netlink_begin(netlink, add ? RTM_NEWRULE : RTM_DELRULE,
                                             add ? NLM_F_CREATE : 0, &header, sizeof header);

    mnl_attr_put_u8(message, FRA_PROTOCOL, SIDESTEP_PROTOCOL);
    mnl_attr_put_u32(message, FRA_PRIORITY, rule->priority);
    mnl_attr_put_u32(message, FRA_TABLE, rule->table);
    netlink_put_address(message, FRA_DST, &rule->to.address);
    if (rule->skips_default)
        mnl_attr_put_u32(message, FRA_SUPPRESS_PREFIXLEN, 0);
    if (*rule->interface)
        mnl_attr_put_strz(message, FRA_IIFNAME, rule->interface);
    int code = netlink_call(netlink, NULL, NULL);
    if (!code || (!add && code == ENOENT))
        return 1;
    return fail_system(err, code, "cannot %s the IPv%u rule for table %u", add ? "add" : "remove",
                       rule->version, rule->table);
}

static bool holds(const rule_vec *rules, const struct rule *rule)
{
    vec_each (held, rules) {
        if (held->version == rule->version && held->skips_default == rule->skips_default &&
            held->priority == rule->priority && held->table == rule->table &&
            !strcmp(held->interface, rule->interface) && !prefix_compare(&held->to, &rule->to))
            return true;
    }
    return false;
}

int rules_sync(struct netlink *netlink, const rule_vec *wanted, struct error *err)
{
    rule_vec present = read_rules(netlink).own;
    int result = 0;

    vec_each (rule, wanted) {
        if (holds(&present, rule))
            continue;
        result |= change_rule(netlink, true, rule, err);
        vec_push(&present, *rule);
    }
    for (uint32_t i = present.count; i--;) {
        if (!holds(wanted, &present.at[i]))
            result |= change_rule(netlink, false, &present.at[i], err);
    }
    vec_free(&present);
    return result;
}

bool rules_have_others(struct netlink *netlink)
{
    struct present_rules present = read_rules(netlink);

    vec_free(&present.own);
    return present.others;
}
