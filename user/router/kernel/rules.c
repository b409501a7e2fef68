#include "router/kernel/rules.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <stdio.h>
#include <string.h>

struct present_rules {
    uint8_t protocol;
    rule_vec own;
    bool others;
    rule_vec overtaken; /* own ones that another's of the same priority follows */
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
    uint8_t version = header->family == AF_INET ? 4 : 6;
    uint32_t priority = netlink_u32(attribute_of(message, FRA_PRIORITY), 0);

    if (owner != present->protocol) {
        const struct rule *last = present->own.count ? vec_last(&present->own) : NULL;

        if (last && last->version == version && last->priority == priority)
            vec_push(&present->overtaken, *last);
        present->others |= owner != RTPROT_KERNEL || attribute_of(message, FRA_L3MDEV);
        return;
    }
    struct rule rule = {
        .version = version,
        .skips_default = !netlink_u32(attribute_of(message, FRA_SUPPRESS_PREFIXLEN), 1),
        .priority = priority,
        .mark = netlink_u32(attribute_of(message, FRA_FWMARK), 0),
        .skips_group = netlink_u32(attribute_of(message, FRA_SUPPRESS_IFGROUP), 0),
        .goes_to = netlink_u32(attribute_of(message, FRA_GOTO), 0),
        .table = netlink_u32(attribute_of(message, FRA_TABLE), 0),
    };
    if (header->dst_len)
        rule.to = (struct prefix){netlink_address(attribute_of(message, FRA_DST)), header->dst_len};
    if (interface)
        snprintf(rule.interface, sizeof rule.interface, "%s", mnl_attr_get_str(interface));
    vec_push(&present->own, rule);
}

/* A kernel without policy routing has no rules to list, and refuses. */
static struct present_rules read_rules(struct netlink *netlink, uint8_t protocol)
{
    const struct fib_rule_hdr header = {0};
    struct present_rules present = {.protocol = protocol};

    netlink_begin(netlink, RTM_GETRULE, NLM_F_DUMP, &header, sizeof header);
    netlink_call(netlink, collect_rule, &present);
    return present;
}

static int change_rule(struct netlink *netlink, uint8_t protocol, bool add, const struct rule *rule,
                       struct error *err)
{
    const struct fib_rule_hdr header = {.family = rule->version == 4 ? AF_INET : AF_INET6,
                                        .dst_len = rule->to.length,
                                        .action = rule->table     ? FR_ACT_TO_TBL
                                                  : rule->goes_to ? FR_ACT_GOTO
                                                                  : FR_ACT_UNREACHABLE};
    struct nlmsghdr *message = netlink_begin(netlink, add ? RTM_NEWRULE : RTM_DELRULE,
                                             add ? NLM_F_CREATE : 0, &header, sizeof header);

    mnl_attr_put_u8(message, FRA_PROTOCOL, protocol);
    mnl_attr_put_u32(message, FRA_PRIORITY, rule->priority);
    mnl_attr_put_u32(message, FRA_TABLE, rule->table);
    netlink_put_address(message, FRA_DST, &rule->to.address);
    if (rule->skips_default)
        mnl_attr_put_u32(message, FRA_SUPPRESS_PREFIXLEN, 0);
    if (rule->skips_group)
        mnl_attr_put_u32(message, FRA_SUPPRESS_IFGROUP, rule->skips_group);
    if (rule->mark)
        mnl_attr_put_u32(message, FRA_FWMARK, rule->mark);
    if (rule->goes_to)
        mnl_attr_put_u32(message, FRA_GOTO, rule->goes_to);
    if (*rule->interface)
        mnl_attr_put_strz(message, FRA_IIFNAME, rule->interface);
    int code = netlink_call(netlink, NULL, NULL);
    if (!code || (!add && code == ENOENT))
        return 1;
    return fail_system(err, code, "cannot %s the IPv%u rule for table %u", add ? "add" : "remove",
                       rule->version, rule->table);
}

bool rule_equal(const struct rule *a, const struct rule *b)
{
    return a->version == b->version && a->skips_default == b->skips_default &&
           a->priority == b->priority && a->table == b->table && a->mark == b->mark &&
           a->skips_group == b->skips_group && a->goes_to == b->goes_to &&
           !strcmp(a->interface, b->interface) && !prefix_compare(&a->to, &b->to);
}

static bool holds(const rule_vec *rules, const struct rule *rule)
{
    vec_each (held, rules) {
        if (rule_equal(held, rule))
            return true;
    }
    return false;
}

static void free_rules(struct present_rules *present)
{
    vec_free(&present->own);
    vec_free(&present->overtaken);
}

int rules_sync(struct netlink *netlink, const rule_vec *wanted, struct error *err)
{
    struct present_rules present = read_rules(netlink, SIDESTEP_PROTOCOL);
    int result = 0;

    vec_each (rule, wanted) {
        if (holds(&present.own, rule))
            continue;
        result |= change_rule(netlink, SIDESTEP_PROTOCOL, true, rule, err);
        vec_push(&present.own, *rule);
    }
    for (uint32_t i = present.own.count; i--;) {
        if (!holds(wanted, &present.own.at[i]))
            result |= change_rule(netlink, SIDESTEP_PROTOCOL, false, &present.own.at[i], err);
    }
    free_rules(&present);
    return result;
}

/* Those of one version and priority, to vec_free. */
static rule_vec beside(const rule_vec *rules, const struct rule *like)
{
    rule_vec found = {0};

    vec_each (rule, rules) {
        if (rule->version == like->version && rule->priority == like->priority)
            vec_push(&found, *rule);
    }
    return found;
}

/* Whether the rules of the same version and priority as LIKE are as they should be. */
static bool are_in_place(const struct present_rules *present, const rule_vec *wanted,
                         const struct rule *like)
{
    rule_vec have = beside(&present->own, like), want = beside(wanted, like);
    rule_vec overtaken = beside(&present->overtaken, like);
    bool same = have.count == want.count && !overtaken.count;

    for (uint32_t i = 0; same && i < have.count; i++)
        same = rule_equal(&have.at[i], &want.at[i]);
    vec_free(&have);
    vec_free(&want);
    vec_free(&overtaken);
    return same;
}

/* The kernel adds a rule behind those of its priority, and deletes the first that matches. So the
 * new ones are whole before the old ones go, last first. */
int rules_put_last(struct netlink *netlink, uint8_t protocol, uint8_t version,
                   const rule_vec *wanted, struct error *err)
{
    struct present_rules present = read_rules(netlink, protocol);
    int result = 0;

    for (uint32_t i = 0; result >= 0 && i < wanted->count; i++) {
        if (!are_in_place(&present, wanted, &wanted->at[i]))
            result |= change_rule(netlink, protocol, true, &wanted->at[i], err);
    }
    for (uint32_t i = present.own.count; i--;) {
        const struct rule *rule = &present.own.at[i];

        if (rule->version == version && !are_in_place(&present, wanted, rule))
            result |= change_rule(netlink, protocol, false, rule, err);
    }
    free_rules(&present);
    return result;
}

bool rules_have_others(struct netlink *netlink)
{
    struct present_rules present = read_rules(netlink, SIDESTEP_PROTOCOL);

    free_rules(&present);
    return present.others;
}

static bool is_unconditional(const struct nlmsghdr *message)
{
    const struct fib_rule_hdr *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *attribute;

    mnl_attr_for_each (attribute, message, sizeof *header) {
        uint16_t type = mnl_attr_get_type(attribute);

        if (type != FRA_TABLE && type != FRA_PRIORITY && type != FRA_PROTOCOL &&
            type != FRA_SUPPRESS_PREFIXLEN)
            return false;
    }
    return header->action == FR_ACT_TO_TBL && !header->tos && !header->flags;
}

/* The rules come in the order in which they are tried. */
static void note_effect(const struct nlmsghdr *message, void *context)
{
    const struct fib_rule_hdr *header = mnl_nlmsg_get_payload(message);
    uint32_t table = is_unconditional(message) ? header->table : RT_TABLE_UNSPEC;
    int32_t suppressed = (int32_t)netlink_u32(attribute_of(message, FRA_SUPPRESS_PREFIXLEN), -1);
    struct rule_effects *effects = context;

    if (effects->reaches_main || table == RT_TABLE_LOCAL)
        return;
    if (table == RT_TABLE_MAIN && suppressed <= 0) {
        effects->reaches_main = true;
        effects->skips_default = !suppressed;
        return;
    }
    vec_push(&effects->diverted,
             (struct prefix){netlink_address(attribute_of(message, FRA_DST)),
                             header->flags & FIB_RULE_INVERT ? 0 : header->dst_len});
}

struct rule_effects rules_read_effects(struct netlink *netlink, unsigned version)
{
    const struct fib_rule_hdr header = {.family = version == 4 ? AF_INET : AF_INET6};
    struct rule_effects effects = {0};

    netlink_begin(netlink, RTM_GETRULE, NLM_F_DUMP, &header, sizeof header);
    if (netlink_call(netlink, note_effect, &effects) || !effects.reaches_main)
        vec_push(&effects.diverted, (struct prefix){0});
    return effects;
}
