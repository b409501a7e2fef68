/* What the host or its routing daemon is set to do, and a forwarding router cannot keep to. The
 * doctor lists it, and the log tells of each finding when it appears. */
#include <string.h>

#include "router/host/parts.h"
#include "router/kernel/addresses.h"

#define LOOK_INTERVAL_NS SECOND

#define GUARD "run sidestepd with --guard, which leaves forwarding to the kernel"

struct search {
    const struct host *host;
    interface_vec interfaces;
    struct host_findings *found;
};

/* Each finding names its cure in its text too, for the log. */
#define FIND(search, check, subject, advice, ...)     \
    add_finding(search,                               \
                (struct host_finding){check, subject, \
                                      pool_printf(&(search)->found->texts, __VA_ARGS__), advice})

static void add_finding(struct search *search, struct host_finding finding)
{
    struct pool *texts = &search->found->texts;

    finding.subject = pool_strdup(texts, finding.subject);
    finding.text = pool_printf(texts, "%s (--guard avoids this)", finding.text);
    vec_push(&search->found->all, finding);
}

static void find_policies(struct search *search, const struct host_policy *policy)
{
    const struct host *host = search->host;

    if (policy->has_netfilter)
        FIND(
            search, "netfilter", "", GUARD,
            "the firewall has rules for forwarded packets, but sees no transit traffic%s, and sees "
            "the way into the core as " HOST_INTERFACE,
            host->options->skips_netfilter ? " or that of edges" : "");
    vec_each (port, host->ports) {
        unsigned jobs = survey_qdiscs_of(policy, port);

        if (port->role != FIB_PORT_CORE || port->repeats || port->marked_down)
            continue;
        if (port->device.flags & FIB_PORT_KERNEL)
            FIND(search, "link", port->interface, GUARD,
                 "%s, so its traffic is left to the kernel, unprotected",
                 port->device.flags & FIB_PORT_TUNNEL ? "is a tunnel" : "has a shaper");
        else if (jobs & QDISC_SHAPES)
            FIND(search, "link", port->interface, GUARD, "has a shaper, which XDP skips");
        if (jobs & QDISC_FILTERS)
            FIND(search, "link", port->interface, GUARD,
                 "has a qdisc for tc filters, which XDP skips");
    }
}

/* What the usual tunnels add, over IPv4. */
static unsigned outer_size(const struct interface *interface)
{
    static const struct {
        const char *kind;
        unsigned size;
    } tunnels[] = {{"vxlan", 50}, {"geneve", 50}, {"gretap", 38},   {"gre", 24},
                   {"ipip", 20},  {"sit", 20},    {"wireguard", 60}};

    for (size_t i = 0; i < ARRAY_SIZE(tunnels); i++) {
        if (interface_is(interface, tunnels[i].kind))
            return tunnels[i].size;
    }
    return 0;
}

static bool is_part_of_link(const struct host *host, const struct interface *interface)
{
    vec_each (port, host->ports) {
        if (port->role != FIB_PORT_EDGE && port->device.ifindex &&
            (port->device.ifindex == interface->ifindex ||
             port->device.address_ifindex == interface->ifindex))
            return true;
    }
    return false;
}

/* A member of a bridge or a bond sends nothing of its own into the core, unless it is a tunnel. */
static void find_full_mtu(struct search *search)
{
    const struct interface *veth = interface_numbered(&search->interfaces, search->host->veth);

    vec_each (interface, &search->interfaces) {
        unsigned size = interface->mtu + outer_size(interface);

        if (!veth || size <= veth->mtu || !interface->carrier ||
            interface->ifindex == LOOPBACK_IFINDEX ||
            (interface->master && !outer_size(interface)) ||
            is_part_of_link(search->host, interface))
            continue;
        FIND(search, "mtu", interface->name, "raise the links' MTU, or " GUARD,
             "its packets have up to %u bytes, and segments leave room for %u", size, veth->mtu);
        return;
    }
}

static void find_routing(struct search *search)
{
    const struct host *host = search->host;
    const struct frr_habits *habits = &host->claims.habits;
    unsigned links = 0;

    vec_each (port, host->ports)
        links += port->role == FIB_PORT_CORE;
    if (habits->redistributor)
        FIND(search, "routes", "", GUARD,
             "%s redistributes the IGP's routes, and loses those that Sidestep takes over",
             habits->redistributor);
    if (habits->sets_source)
        FIND(search, "routes", "", GUARD,
             "a route map has \"set src\", which Sidestep's routes ignore");
    if (options_share_routes(host->options) && links > 1 && host->others.bypassed.address.version)
        FIND(search, "routes", "", GUARD,
             "traffic in transit skips this router's own routes, such as that to %s",
             prefix_text(&host->others.bypassed).text);
}

/* NULL if that is no news, or has its finding elsewhere. */
static const char *why_left(const struct claim *claim)
{
    static const char *const verdicts[] = {
        [WAY_UNKNOWN] = "the routing daemon has no route",
        [WAY_DENIED] = "the routing daemon does not use its route, as when a route map denies it",
        [WAY_OTHER_HOP] = "the routing daemon prefers another next hop",
        [WAY_OTHER_PROTOCOL] = "the routing daemon prefers a route of another protocol"};

    if (claim->state != CLAIM_ECHOED)
        return claim->state == CLAIM_REFUSED ? verdicts[claim->verdict] : NULL;
    return "the routing daemon advertised Sidestep's route; limit \"redistribute kernel\" to "
           "this router's own prefixes with a route map, and reload";
}

static void find_left_prefixes(struct search *search)
{
    struct dict reasons = {0};
    bool is_new;

    vec_each (claim, &search->host->claims.all) {
        const char *why = why_left(claim);

        if (why && (dict_add(&reasons, why, strlen(why), &is_new), is_new))
            FIND(search, "prefixes", "", GUARD,
                 "some traffic is left to the kernel, unprotected, such as that to %s: %s",
                 prefix_text(&claim->prefix).text, why);
    }
    dict_free(&reasons);
}

static struct host_findings search_host(const struct host *host, struct netlink *netlink,
                                        const struct host_policy *policy)
{
    struct host_findings found = {0};
    struct search search = {host, .found = &found};
    struct error ignored;

    interfaces_read(netlink, &search.interfaces, &ignored);
    find_policies(&search, policy);
    /* Until then, an interface may be a link whose adjacency is yet to come. */
    if (!role_stands_by(host->role))
        find_full_mtu(&search);
    find_routing(&search);
    find_left_prefixes(&search);
    vec_free(&search.interfaces);
    return found;
}

struct host_findings host_find(const struct host *host, struct netlink *netlink)
{
    struct host_findings found = {0};

    if (!host->config)
        return found;
    struct host_policy policy = survey_read_policy(netlink);

    found = search_host(host, netlink, &policy);
    vec_free(&policy.qdiscs);
    return found;
}

void host_findings_free(struct host_findings *findings)
{
    vec_free(&findings->all);
    pool_free(&findings->texts);
}

static bool is_among(const struct host_findings *findings, const struct host_finding *finding)
{
    vec_each (known, &findings->all) {
        if (!strcmp(known->subject, finding->subject) && !strcmp(known->text, finding->text))
            return true;
    }
    return false;
}

/* Neither legacy iptables nor FRR announces a change, so this polls. */
bool host_look_around(struct host *host, struct journal *journal)
{
    if (!host->config || clock_ns() < host->look_at)
        return false;
    struct host_policy policy = survey_read_policy(&host->netlink);
    struct host_findings found = search_host(host, &host->netlink, &policy);
    bool is_outdated = false;

    host->look_at = clock_ns() + LOOK_INTERVAL_NS;
    vec_each (port, host->ports)
        is_outdated |= survey_needs_kernel(&policy, port, host->options) !=
                       !!(port->device.flags & FIB_PORT_KERNEL);
    vec_free(&policy.qdiscs);
    /* The ports are about to change, and some findings with them. */
    if (is_outdated) {
        host_findings_free(&found);
        return true;
    }
    vec_each (finding, &found.all) {
        if (!is_among(&host->told, finding))
            journal_write(journal, "warning", "%s%s%s", finding->subject,
                          *finding->subject ? ": " : "", finding->text);
    }
    host_findings_free(&host->told);
    host->told = found;
    return false;
}
