#include "router/upstream/steering.h"

#include <errno.h>
#include <string.h>

#include "router/kernel/interfaces.h"
#include "router/kernel/nexthops.h"
#include "router/kernel/routes.h"
#include "router/kernel/sysctl.h"

#define EXIT_PRIORITY 32680
#define DIVERSION_PRIORITY 32765
#define MAIN_PRIORITY 32766
#define UNROUTED_PRIORITY 32768

#define FIRST_NEXTHOP 0x53470000U

#define KEPT_TABLE (STEERING_FIRST_TABLE + UPSTREAM_DIVERSIONS)

#define LATCH_METRIC 1
#define WAY_METRIC 2
#define LAST_METRIC 3

struct job {
    struct netlink *netlink;
    const struct steering *present, *wanted;
    unsigned family;
    bool checks;
    int result;
    struct error *err;
};

static unsigned version_of(const struct job *job)
{
    return job->family ? 6 : 4;
}

/* Interfaces come and go, and lose their carriers, before the plan knows. */
static bool note(struct job *job, int code, const char *what)
{
    if (code && code != EEXIST && code != ESRCH && code != ENOENT && code != ENODEV &&
        code != ENETDOWN)
        job->result = fail_system(job->err, code, "cannot set up %s for IPv%u upstreams", what,
                                  version_of(job));
    return !code || code == EEXIST;
}

static struct nlmsghdr *begin_route(const struct job *job, uint16_t type, uint16_t flags,
                                    struct rtmsg header, uint32_t table, uint32_t metric)
{
    header.rtm_family = job->family ? AF_INET6 : AF_INET;
    header.rtm_protocol = STEERING_PROTOCOL;
    struct nlmsghdr *message = netlink_begin(job->netlink, type, flags, &header, sizeof header);

    mnl_attr_put_u32(message, RTA_TABLE, table);
    mnl_attr_put_u32(message, RTA_PRIORITY, metric);
    return message;
}

static void remove_route(struct job *job, uint32_t table, const struct prefix *prefix,
                         uint32_t metric)
{
    const struct rtmsg header = {.rtm_dst_len = prefix ? prefix->length : 0,
                                 .rtm_scope = RT_SCOPE_NOWHERE};
    struct nlmsghdr *message = begin_route(job, RTM_DELROUTE, 0, header, table, metric);

    if (prefix)
        netlink_put_address(message, RTA_DST, &prefix->address);
    note(job, netlink_call(job->netlink, NULL, NULL), "a route");
}

/* One that leads nowhere. PREFIX is NULL for a default, and NEXTHOP may be 0. */
static bool add_special(struct job *job, uint32_t table, const struct prefix *prefix, uint8_t type,
                        uint32_t metric, uint32_t nexthop)
{
    const struct rtmsg header = {.rtm_dst_len = prefix ? prefix->length : 0, .rtm_type = type};
    struct nlmsghdr *message =
        begin_route(job, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_EXCL, header, table, metric);

    if (prefix)
        netlink_put_address(message, RTA_DST, &prefix->address);
    if (nexthop)
        mnl_attr_put_u32(message, RTA_NH_ID, nexthop);
    return note(job, netlink_call(job->netlink, NULL, NULL), "a route");
}

/* PREFIX is NULL for a default. Returns 0 or an errno value. */
static int add_way(const struct job *job, uint32_t table, const struct prefix *prefix,
                   const struct way_out *way, uint16_t flags)
{
    const struct rtmsg header = {.rtm_dst_len = prefix ? prefix->length : 0,
                                 .rtm_type = RTN_UNICAST,
                                 .rtm_flags = way->gateway.version == 4 ? RTNH_F_ONLINK : 0};
    struct nlmsghdr *message =
        begin_route(job, RTM_NEWROUTE, NLM_F_CREATE | flags, header, table, WAY_METRIC);

    if (prefix)
        netlink_put_address(message, RTA_DST, &prefix->address);
    mnl_attr_put_u32(message, RTA_OIF, way->ifindex);
    if (way->gateway.version == 6 && !job->family) {
        struct {
            sa_family_t family;
            uint8_t bytes[sizeof way->gateway.bytes];
        } via = {.family = AF_INET6};

        memcpy(via.bytes, way->gateway.bytes, sizeof via.bytes);
        mnl_attr_put(message, RTA_VIA, sizeof via, &via);
    } else {
        netlink_put_address(message, RTA_GATEWAY, &way->gateway);
    }
    if (way->mtu) {
        struct nlattr *metrics = mnl_attr_nest_start(message, RTA_METRICS);

        mnl_attr_put_u32(message, RTAX_MTU, way->mtu);
        mnl_attr_nest_end(message, metrics);
    }
    return netlink_call(job->netlink, NULL, NULL);
}

/* The default route of a table. */
static void set_way(struct job *job, uint32_t table, const struct way_out *old,
                    const struct way_out *way)
{
    bool is_same = way_out_equal(old, way);

    if (!way->ifindex && !is_same)
        remove_route(job, table, NULL, WAY_METRIC);
    if (!way->ifindex || (is_same && !job->checks))
        return;
    int code = add_way(job, table, NULL, way, is_same ? NLM_F_EXCL : NLM_F_REPLACE);

    /* IPv6 says so of an interface on which it is off. */
    note(job, code == EACCES ? 0 : code, "the route to a stand-in");
}

static uint32_t nexthop_of(unsigned number, unsigned family)
{
    return FIRST_NEXTHOP + 2 * number + family;
}

/* The kernel deletes an interface's nexthop objects newest first, and goes through all its routes
 * for each. So the latch's is made afresh after any other. Its gateway is never used. */
static bool close_latch(struct job *job, unsigned number)
{
    const struct diversion *old = &job->present->diversions[number];
    const struct diversion *diversion = &job->wanted->diversions[number];
    const struct address gateway = job->family
                                       ? (struct address){6, {0xfe, 0x80, [14] = 0x53, 0x47}}
                                       : (struct address){4, {169, 254, 159, 255}};
    bool renews = old->nexthops != diversion->nexthops || old->ifindex != diversion->ifindex;
    uint32_t nexthop = nexthop_of(number, job->family);

    if (old->is_latched && !renews && !job->checks)
        return true;
    return !nexthop_add(job->netlink, nexthop, STEERING_PROTOCOL, diversion->ifindex, &gateway,
                        renews) &&
           add_special(job, STEERING_FIRST_TABLE + number, NULL, RTN_THROW, LATCH_METRIC, nexthop);
}

static bool has_subnet(const struct steering *steering, const struct prefix *subnet)
{
    for (unsigned i = 0; i < steering->subnet_count; i++) {
        if (!prefix_compare(&steering->subnets[i], subnet))
            return true;
    }
    return false;
}

static void exempt_subnets(struct job *job, unsigned number)
{
    static const struct prefix link_local = {{6, {0xfe, 0x80}}, 10};
    const struct steering *present = job->present, *wanted = job->wanted;
    bool is_new = job->checks || number >= present->upstream_count;
    uint32_t table = STEERING_FIRST_TABLE + number;

    if (job->family && is_new)
        add_special(job, table, &link_local, RTN_THROW, LATCH_METRIC, 0);
    for (const struct prefix *at = wanted->subnets; at < wanted->subnets + wanted->subnet_count;
         at++) {
        if (at->address.version == version_of(job) && (is_new || !has_subnet(present, at)))
            add_special(job, table, at, RTN_THROW, LATCH_METRIC, 0);
    }
    for (const struct prefix *at = present->subnets; at < present->subnets + present->subnet_count;
         at++) {
        if (at->address.version == version_of(job) && !has_subnet(wanted, at))
            remove_route(job, table, at, LATCH_METRIC);
    }
}

/* A latch is closed before there is a way behind it, and opened after. Returns false if it could
 * not be closed, which leaves the diversion without a way. */
static bool set_diversion(struct job *job, unsigned number)
{
    const struct diversion *old = &job->present->diversions[number];
    const struct diversion *diversion = &job->wanted->diversions[number];
    const struct way_out *way = &diversion->ways[job->family], none = {0};
    bool is_safe = true;

    if (number < job->wanted->upstream_count)
        exempt_subnets(job, number);
    if (diversion->is_latched && way->ifindex && !old->ways[job->family].ifindex)
        job->checks = true;
    if (diversion->is_latched && way->ifindex && !close_latch(job, number)) {
        /* The carrier has just gone, and the way is needed now. */
        if (old->is_latched && old->ways[job->family].ifindex &&
            !interface_is_running(job->netlink, diversion->ifindex))
            return true;
        is_safe = false;
    }
    set_way(job, STEERING_FIRST_TABLE + number, &old->ways[job->family], is_safe ? way : &none);
    if (old->is_latched && !diversion->is_latched)
        remove_route(job, STEERING_FIRST_TABLE + number, NULL, LATCH_METRIC);
    return is_safe;
}

static void set_exit(struct job *job, unsigned group)
{
    if (group < job->wanted->group_count && (job->checks || group >= job->present->group_count))
        add_special(job, UPSTREAM_MARK + group, NULL, RTN_BLACKHOLE, LAST_METRIC, 0);
    set_way(job, UPSTREAM_MARK + group, &job->present->exits[group][job->family],
            &job->wanted->exits[group][job->family]);
}

static rule_vec list_rules(const struct steering *steering, unsigned family)
{
    const uint8_t version = family ? 6 : 4;
    bool takes_unrouted = steering->diversions[UPSTREAM_UNROUTED].ways[family].ifindex;
    rule_vec rules = {0};

    for (unsigned i = 0; i < steering->group_count; i++)
        vec_push(&rules, (struct rule){version, .priority = EXIT_PRIORITY,
                                       .table = UPSTREAM_MARK + i, .mark = UPSTREAM_MARK + i});
    for (unsigned i = 0; i < steering->upstream_count; i++) {
        vec_push(&rules,
                 (struct rule){version, .priority = DIVERSION_PRIORITY, .goes_to = MAIN_PRIORITY});
        memcpy(vec_last(&rules)->interface, steering->diversions[i].interface, IF_NAMESIZE);
    }
    if (steering->keeps)
        vec_push(&rules,
                 (struct rule){version, .priority = DIVERSION_PRIORITY, .table = KEPT_TABLE});
    if (steering->upstream_count)
        vec_push(&rules, (struct rule){version, steering->takes_default[family], DIVERSION_PRIORITY,
                                       RT_TABLE_MAIN, .skips_group = STEERING_DEVICE_GROUP});
    for (unsigned i = 0; i < steering->upstream_count; i++)
        vec_push(&rules, (struct rule){version, .priority = DIVERSION_PRIORITY,
                                       .table = STEERING_FIRST_TABLE + i});
    /* Without a table, a rule answers as though there were no route. */
    for (unsigned i = 0; takes_unrouted && i < steering->upstream_count; i++) {
        vec_push(&rules, (struct rule){version, .priority = UNROUTED_PRIORITY});
        memcpy(vec_last(&rules)->interface, steering->diversions[i].interface, IF_NAMESIZE);
    }
    if (takes_unrouted)
        vec_push(&rules, (struct rule){version, .priority = UNROUTED_PRIORITY,
                                       .table = STEERING_FIRST_TABLE + UPSTREAM_UNROUTED});
    return rules;
}

static void set_rules(struct job *job)
{
    rule_vec old = list_rules(job->present, job->family);
    rule_vec rules = list_rules(job->wanted, job->family);
    bool differs = old.count != rules.count;

    for (uint32_t i = 0; !differs && i < rules.count; i++)
        differs = !rule_equal(&old.at[i], &rules.at[i]);
    if ((differs || (job->checks && rules.count)) &&
        rules_put_last(job->netlink, STEERING_PROTOCOL, version_of(job), &rules, job->err) < 0)
        job->result = -1;
    vec_free(&old);
    vec_free(&rules);
}

static bool is_grouped(const struct steering *steering, unsigned ifindex)
{
    for (unsigned i = 0; i < steering->upstream_count; i++) {
        if (steering->diversions[i].is_grouped && steering->diversions[i].ifindex == ifindex)
            return true;
    }
    return false;
}

/* Every change of an interface is announced, so a check only asks. */
static void set_groups(struct job *job)
{
    for (unsigned i = 0; i < UPSTREAM_MAX; i++) {
        unsigned joins = job->wanted->diversions[i].ifindex;
        unsigned leaves = job->present->diversions[i].ifindex;

        if (is_grouped(job->wanted, joins) &&
            (!is_grouped(job->present, joins) ||
             (job->checks && !interface_read_group(job->netlink, joins))))
            note(job, interface_set_group(job->netlink, joins, STEERING_DEVICE_GROUP),
                 "a device group");
        if (is_grouped(job->present, leaves) && !is_grouped(job->wanted, leaves) &&
            interface_read_group(job->netlink, leaves) == STEERING_DEVICE_GROUP)
            interface_set_group(job->netlink, leaves, 0);
    }
}

int steering_apply(struct netlink *netlink, struct steering *present, const struct steering *wanted,
                   bool checks, struct error *err)
{
    static const struct sysctl ipv6 = {"/proc/sys/net/ipv6/conf/all/forwarding"};
    struct job job = {netlink, present, wanted, .err = err};
    struct steering done = *wanted;

    if (checks || !present->families)
        present->families = sysctl_read(ipv6) < 0 ? 1 : 2;
    done.families = present->families;
    for (job.family = 0; job.family < done.families; job.family++) {
        for (unsigned i = 0; i < UPSTREAM_DIVERSIONS; i++) {
            job.checks = checks;
            if (!set_diversion(&job, i))
                done.diversions[i].ways[job.family] = (struct way_out){0};
        }
    }
    job.checks = checks;
    for (job.family = 0; job.family < done.families; job.family++) {
        for (unsigned i = 0; i < UPSTREAM_MAX; i++)
            set_exit(&job, i);
        set_rules(&job);
    }
    set_groups(&job);
    *present = done;
    return job.result;
}

bool steering_keep(struct netlink *netlink, const struct address *address,
                   const struct way_out *way)
{
    const struct job job = {netlink, .family = address->version == 6};
    const struct prefix host = prefix_of_host(address);

    return !add_way(&job, KEPT_TABLE, &host, way, NLM_F_EXCL);
}

void steering_unkeep(struct netlink *netlink, const struct address *address)
{
    struct error ignored;
    struct job job = {netlink, .family = address->version == 6, .err = &ignored};
    const struct prefix host = prefix_of_host(address);

    remove_route(&job, KEPT_TABLE, &host, WAY_METRIC);
}

void steering_warm_up(struct netlink *netlink)
{
    struct rule idle = {4, .priority = UNROUTED_PRIORITY,
                        .table = STEERING_FIRST_TABLE + UPSTREAM_UNROUTED};
    struct error ignored;

    rules_put_last(netlink, STEERING_PROTOCOL, 4, &(rule_vec){&idle, 1, 1}, &ignored);
    rules_put_last(netlink, STEERING_PROTOCOL, 4, &(rule_vec){0}, &ignored);
}

static bool is_steering(const struct route *route)
{
    return route->protocol == STEERING_PROTOCOL;
}

/* STRICT is a socket on which the kernel heeds a dump's table. */
static void flush_table(struct job *job, struct netlink *strict, uint32_t table)
{
    const struct rtmsg header = {.rtm_family = job->family ? AF_INET6 : AF_INET};
    route_vec routes = {0};

    mnl_attr_put_u32(netlink_begin(strict, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header),
                     RTA_TABLE, table);
    routes_collect(strict, is_steering, &routes);
    vec_each (route, &routes)
        remove_route(job, table, &route->prefix, route->metric);
    vec_free(&routes);
}

bool steering_sweep(struct netlink *netlink)
{
    struct error ignored;
    struct job job = {netlink, .err = &ignored};
    interface_vec interfaces = {0};
    struct netlink strict;

    if (!(rules_put_last(netlink, STEERING_PROTOCOL, 4, &(rule_vec){0}, &ignored) |
          rules_put_last(netlink, STEERING_PROTOCOL, 6, &(rule_vec){0}, &ignored)))
        return false;
    if (netlink_open(&strict, 0, &ignored))
        return true;
    mnl_socket_setsockopt(strict.socket, NETLINK_GET_STRICT_CHK, &(int){true}, sizeof(int));
    for (job.family = 0; job.family < 2; job.family++) {
        for (uint32_t table = STEERING_FIRST_TABLE; table < UPSTREAM_MARK + UPSTREAM_MAX; table++)
            flush_table(&job, &strict, table);
        for (unsigned i = 0; i < UPSTREAM_MAX; i++)
            nexthop_remove(netlink, nexthop_of(i, job.family), STEERING_PROTOCOL);
    }
    netlink_close(&strict);
    interfaces_read(netlink, &interfaces, &ignored);
    vec_each (interface, &interfaces) {
        if (interface->group == STEERING_DEVICE_GROUP)
            interface_set_group(netlink, interface->ifindex, 0);
    }
    vec_free(&interfaces);
    return true;
}
