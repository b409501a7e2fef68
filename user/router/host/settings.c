/* The router's addresses, the sysctls that it needs, and the veth's settings. */
#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/kernel/sysctl.h"
#include "router/process/runtime.h"

#define IPV6_MIN_MTU 1280

enum rp_filter {
    RP_STRICT = 1,
    RP_LOOSE = 2,
};

static bool has_ipv6_on(unsigned ifindex)
{
    char name[IF_NAMESIZE];

    return if_indextoname(ifindex, name) && sysctl_read(sysctl_of(6, name, "disable_ipv6")) == 0;
}

bool host_has_ipv6(void)
{
    return has_ipv6_on(LOOPBACK_IFINDEX);
}

static void want_address(host_address_vec *wanted, unsigned ifindex, struct prefix prefix,
                         bool ipv6)
{
    if (prefix.address.version == 4 || (prefix.address.version == 6 && ipv6))
        vec_push(wanted, (struct host_address){prefix, ifindex, .ours = true});
}

static void want_addresses(const struct host *host, host_address_vec *wanted)
{
    const struct router *router = config_router(host->config);
    bool ipv6 = host_has_ipv6();

    want_address(wanted, LOOPBACK_IFINDEX, prefix_of_host(&router->ipv4), ipv6);
    want_address(wanted, LOOPBACK_IFINDEX, prefix_of_host(&router->ipv6), ipv6);
    vec_each (address, &router->addresses)
        want_address(wanted, LOOPBACK_IFINDEX, *address, ipv6);
    /* So that it answers ping (RFC 9259). */
    if (host->config->topology->settings.encap == ENCAP_SRV6)
        want_address(wanted, LOOPBACK_IFINDEX, prefix_of_host(&router->end_sid), ipv6);
    vec_each (port, host->ports) {
        if (!port->device.ifindex || port->repeats)
            continue;
        want_address(wanted, port->device.address_ifindex, port->ipv4, ipv6);
        want_address(wanted, port->device.address_ifindex, port->ipv6,
                     ipv6 && port->device.enabled && has_ipv6_on(port->device.address_ifindex));
    }
}

static int sync_addresses(struct host *host, struct error *err)
{
    host_address_vec wanted = {0};

    if (options_configure_host(host->options))
        want_addresses(host, &wanted);
    int result = addresses_sync(&host->netlink, &wanted, err);
    vec_free(&wanted);
    return result;
}

/* The host's own packets must fit every link under the deepest repair. */
static unsigned veth_mtu(const struct host *host)
{
    int least = 0;

    vec_each (port, host->ports) {
        if (port->role == FIB_PORT_CORE && port->device.ifindex &&
            !(port->device.flags & FIB_PORT_TUNNEL))
            least = MIN(least ?: UINT16_MAX, (int)port->device.mtu);
    }
    return MAX((least ?: ETH_DATA_LEN) - (int)config_overhead(host->config), IPV6_MIN_MTU);
}

/* The veth is Sidestep's own, so no note is kept of what is changed here. */
static int sync_veth(struct host *host, struct error *err)
{
    struct sysctl ipv6_is_off = sysctl_of(6, HOST_INTERFACE, "disable_ipv6");
    unsigned mtu = veth_mtu(host);

    /* A veth that is gone is made again by the next installation. */
    if (!if_nametoindex(HOST_INTERFACE))
        return 0;
    if (interface_set_mtu(&host->netlink, HOST_PEER_INTERFACE, mtu, err) ||
        interface_set_mtu(&host->netlink, HOST_INTERFACE, mtu, err) ||
        interface_finish_checksums(&host->netlink, HOST_INTERFACE, err))
        return -1;
    /* A host may turn IPv6 off on new interfaces, and use it all the same. */
    if (host_has_ipv6() && sysctl_read(ipv6_is_off) > 0 && sysctl_write(ipv6_is_off, false, err))
        return -1;
    /* The kernel answers the program's lookups only for an interface that forwards. */
    return sysctl_write(sysctl_of(4, HOST_PEER_INTERFACE, "forwarding"), true, err);
}

/* Forwarding IPv6 has side effects, so an edge alone does not turn it on. */
bool host_needs_forwarding(const struct router *router, unsigned version)
{
    vec_each (prefix, &router->prefixes) {
        if (prefix->address.version == version)
            return true;
    }
    return version == 4 && router->edges.count;
}

bool host_rp_filter_is_strict(const char *interface)
{
    int own = sysctl_read(sysctl_of(4, interface, "rp_filter"));
    int all = sysctl_read(sysctl_of(4, "all", "rp_filter"));

    return MAX(own, all) == RP_STRICT;
}

/* The kernel drops IPv6 that is unwrapped on a link without it. Whoever turned it off had a reason,
 * so this only tells. */
static int check_ipv6(const struct host *host, const struct port *port, const char *name,
                      struct error *err)
{
    bool is_needed =
        port->ipv6.address.version ||
        (port->role == FIB_PORT_CORE && host_needs_forwarding(config_router(host->config), 6));

    if (!is_needed || !host_has_ipv6() || sysctl_read(sysctl_of(6, name, "disable_ipv6")) <= 0)
        return 0;
    return fail_system(err, 0,
                       "IPv6 is off on %s, so the kernel drops the IPv6 that arrives there; "
                       "sysctl net/ipv6/conf/%s/disable_ipv6=0",
                       name, name);
}

static int sync_port_sysctls(const struct host *host, const struct port *port, struct error *err)
{
    bool forwards = options_configure_host(host->options) &&
                    host_needs_forwarding(config_router(host->config), 4);
    char name[IF_NAMESIZE];
    int result = 0;

    if (port->role == FIB_PORT_HOST || port->repeats || port->device.flags & FIB_PORT_TUNNEL ||
        !if_indextoname(port->device.address_ifindex, name))
        return 0;
    if (forwards)
        result |= sysctl_change(NOTE_SYSCTLS, sysctl_of(4, name, "forwarding"), true, err);
    if (port->role == FIB_PORT_CORE && host_rp_filter_is_strict(name))
        result |= sysctl_change(NOTE_SYSCTLS, sysctl_of(4, name, "rp_filter"), RP_LOOSE, err);
    if (port->role == FIB_PORT_CORE && host->others.labels)
        result |= sysctl_change(NOTE_SYSCTLS, sysctl_of_mpls(name, "input"), true, err);
    return result | check_ipv6(host, port, name, err);
}

static int sync_sysctls(const struct host *host, struct error *err)
{
    int result = 0;

    vec_each (port, host->ports)
        result |= sync_port_sysctls(host, port, err);
    if (options_configure_host(host->options) &&
        host_needs_forwarding(config_router(host->config), 6))
        result |= sysctl_change(NOTE_SYSCTLS, sysctl_of(6, "all", "forwarding"), true, err);
    return result;
}

int host_sync_settings(struct host *host, struct error *err)
{
    int result = interface_set_up(&host->netlink, "lo", true, err);

    result |= sync_veth(host, err);
    result |= sync_sysctls(host, err);
    return result | sync_addresses(host, err);
}
