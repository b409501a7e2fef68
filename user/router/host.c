#include "router/host.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "router/control.h"
#include "router/kernel/addresses.h"
#include "router/kernel/sysctl.h"
#include "tables/image.h"

#define IPV6_MIN_MTU 1280

enum rp_filter {
    RP_STRICT = 1,
    RP_LOOSE = 2,
};

static const uint8_t host_mac[ETH_ALEN] = {0x02, 0x53, 0x53, 0, 0, 0};
static const uint8_t peer_mac[ETH_ALEN] = {0x02, 0x53, 0x53, 0, 0, 1};
/* Next hops that exist only as permanent neighbours, so that no destination needs an entry. */
static const struct address gateway4 = {4, {169, 254, 83, 83}};
static const struct address gateway6 = {6, {0xfe, 0x80, [14] = 0x53, 0x53}};

static bool has_ipv6(void)
{
    return sysctl_read(sysctl_of(6, "lo", "disable_ipv6")) == 0;
}

int host_prepare(struct netlink *netlink, struct error *err)
{
    static const char *const ends[] = {HOST_INTERFACE, HOST_PEER_INTERFACE};
    struct error without_ipv6;
    int code = if_nametoindex(HOST_INTERFACE)
                   ? 0
                   : interface_add_veth(netlink, (struct veth_end){HOST_INTERFACE, host_mac, 0},
                                        (struct veth_end){HOST_PEER_INTERFACE, peer_mac, 0}, -1);

    if (code)
        return fail_system(err, code, "cannot create interface " HOST_INTERFACE);
    for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
        /* No link-local address, so no solicitations or reports. */
        sysctl_write(sysctl_of(6, ends[i], "addr_gen_mode"), 1, &without_ipv6);
        if (interface_set_up(netlink, ends[i], true, err))
            return -1;
    }
    return interface_finish_checksums(netlink, HOST_INTERFACE, err);
}

static void want_address(host_address_vec *wanted, unsigned ifindex, struct prefix prefix,
                         bool ipv6)
{
    if (prefix.address.version == 4 || (prefix.address.version == 6 && ipv6))
        vec_push(wanted, (struct host_address){prefix, ifindex, true});
}

int host_sync_addresses(struct netlink *netlink, const struct config *config, const port_vec *ports,
                        struct error *err)
{
    const struct router *router = config_router(config);
    host_address_vec wanted = {0};
    bool ipv6 = has_ipv6();

    want_address(&wanted, LOOPBACK_IFINDEX, prefix_of_host(&router->ipv4), ipv6);
    want_address(&wanted, LOOPBACK_IFINDEX, prefix_of_host(&router->ipv6), ipv6);
    /* So that it answers ping (RFC 9259). */
    if (config->topology->settings.encap == ENCAP_SRV6)
        want_address(&wanted, LOOPBACK_IFINDEX, prefix_of_host(&router->end_sid), ipv6);
    vec_each (port, ports) {
        if (!port->device.ifindex || port->repeats)
            continue;
        want_address(&wanted, port->device.address_ifindex, port->ipv4, ipv6);
        want_address(&wanted, port->device.address_ifindex, port->ipv6,
                     ipv6 && port->device.enabled);
    }
    int result = addresses_sync(netlink, &wanted, err);
    vec_free(&wanted);
    return result;
}

/* The edge whose gateway leads to the router's own prefixes, if only one can be meant. */
static const struct port *sole_gateway(const port_vec *ports, unsigned version)
{
    const struct port *found = NULL;

    vec_each (port, ports) {
        if (port->role != FIB_PORT_EDGE ||
            !(version == 4 ? port->neighbour.ipv4 : port->neighbour.ipv6).version)
            continue;
        if (found)
            return NULL;
        found = port;
    }
    return found && found->device.enabled ? found : NULL;
}

static bool is_edge_subnet(const port_vec *ports, const struct prefix *prefix)
{
    vec_each (port, ports) {
        const struct prefix *subnet = prefix->address.version == 4 ? &port->ipv4 : &port->ipv6;

        if (port->role == FIB_PORT_EDGE && subnet->length <= prefix->length &&
            prefix_contains(subnet, &prefix->address))
            return true;
    }
    return false;
}

static void want_routes(host_route_vec *wanted, const struct router *router, const port_vec *ports,
                        const struct fib *image, unsigned version)
{
    const struct port *exit = sole_gateway(ports, version);
    struct host_route inward = {.gateway = version == 4 ? gateway4 : gateway6,
                                .source = version == 4 ? router->ipv4 : router->ipv6,
                                .ifindex = if_nametoindex(HOST_INTERFACE)};

    for (uint32_t i = 0; i < image->prefix_count; i++) {
        const struct fib_route *route = image_prefix(image, i, &inward.prefix);

        if (inward.prefix.address.version != version)
            continue;
        if (route->action != FIB_LOCAL)
            vec_push(wanted, inward);
        else if (exit && route->flags & FIB_EXIT && !is_edge_subnet(ports, &inward.prefix))
            vec_push(wanted, (struct host_route){.prefix = inward.prefix,
                                                 .gateway = version == 4 ? exit->neighbour.ipv4
                                                                         : exit->neighbour.ipv6,
                                                 .ifindex = exit->device.address_ifindex});
    }
}

static int sync_routes(struct netlink *netlink, const struct router *router, const port_vec *ports,
                       const struct fib *image, struct error *err)
{
    unsigned veth = if_nametoindex(HOST_INTERFACE);
    host_route_vec wanted = {0};
    int result = neighbour_pin(netlink, veth, &gateway4, peer_mac, err);

    want_routes(&wanted, router, ports, image, 4);
    if (has_ipv6()) {
        result |= neighbour_pin(netlink, veth, &gateway6, peer_mac, err);
        want_routes(&wanted, router, ports, image, 6);
    }
    result |= routes_sync(netlink, &wanted, err);
    vec_free(&wanted);
    return result;
}

/* The host's own packets must fit every link under the deepest repair. */
static int sync_mtu(struct netlink *netlink, const struct config *config, const port_vec *ports,
                    struct error *err)
{
    int least = 0;

    vec_each (port, ports) {
        if (port->role == FIB_PORT_CORE && port->device.ifindex)
            least = MIN(least ?: UINT16_MAX, (int)port->device.mtu);
    }
    int mtu = MAX((least ?: ETH_DATA_LEN) - (int)config_overhead(config), IPV6_MIN_MTU);
    return interface_set_mtu(netlink, HOST_PEER_INTERFACE, mtu, err)
               ?: interface_set_mtu(netlink, HOST_INTERFACE, mtu, err);
}

bool router_is_exit(const struct router *router, unsigned version)
{
    vec_each (prefix, &router->prefixes) {
        if (prefix->address.version == version)
            return true;
    }
    return false;
}

bool rp_filter_is_strict(const char *interface)
{
    int own = sysctl_read(sysctl_of(4, interface, "rp_filter"));
    int all = sysctl_read(sysctl_of(4, "all", "rp_filter"));

    return MAX(own, all) == RP_STRICT;
}

static int sync_sysctls(const struct router *router, const port_vec *ports, struct error *err)
{
    bool forwards = router_is_exit(router, 4);
    struct runtime_path notes;
    char name[IF_NAMESIZE];
    int result = 0;

    if (runtime_path(NULL, RUNTIME_SYSCTLS, &notes, err))
        return -1;
    vec_each (port, ports) {
        if (port->role == FIB_PORT_HOST || !if_indextoname(port->device.address_ifindex, name))
            continue;
        if (forwards)
            result |= sysctl_change(notes.text, sysctl_of(4, name, "forwarding"), true, err);
        if (port->role == FIB_PORT_CORE && rp_filter_is_strict(name))
            result |= sysctl_change(notes.text, sysctl_of(4, name, "rp_filter"), RP_LOOSE, err);
    }
    if (router_is_exit(router, 6))
        result |= sysctl_change(notes.text, sysctl_of(6, "all", "forwarding"), true, err);
    return result;
}

int host_sync(struct netlink *netlink, const struct config *config, const port_vec *ports,
              const struct fib *image, struct error *err)
{
    int result = interface_set_up(netlink, "lo", true, err);

    result |= sync_mtu(netlink, config, ports, err);
    result |= sync_sysctls(config_router(config), ports, err);
    if (host_sync_addresses(netlink, config, ports, err) < 0)
        result = -1;
    return result | sync_routes(netlink, config_router(config), ports, image, err);
}

int host_detach(struct netlink *netlink, struct error *err)
{
    interface_vec interfaces = {0};
    struct runtime_path notes;
    int result = interfaces_read(netlink, &interfaces, err), detached = 0;

    vec_each (interface, &interfaces) {
        if (interface->has_xdp && attach_present(interface->ifindex, NULL)) {
            result |= attach_remove(interface->ifindex, err);
            detached++;
        }
    }
    if (interface_named(&interfaces, HOST_INTERFACE))
        result |= interface_delete(netlink, HOST_INTERFACE, err);
    vec_free(&interfaces);
    result |= routes_sync(netlink, &(host_route_vec){0}, err);
    result |= addresses_sync(netlink, &(host_address_vec){0}, err);
    if (runtime_path(NULL, RUNTIME_SYSCTLS, &notes, err))
        return -1;
    sysctl_restore(notes.text);
    return result ?: detached;
}

static int make_directory(const char *path, struct error *err)
{
    if (mkdir(path, 0755) ? errno == EEXIST : !chmod(path, 0755))
        return 0;
    return fail_system(err, errno, "cannot create %s", path);
}

int host_lock(struct error *err)
{
    struct runtime_path directory, path;

    if (geteuid())
        return fail_system(err, 0, "this needs root");
    if (runtime_path(NULL, "", &directory, err) || runtime_path(NULL, RUNTIME_LOCK, &path, err) ||
        make_directory(RUNTIME_ROOT, err) || make_directory(directory.text, err))
        return -1;
    int fd = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return fail_system(err, errno, "cannot open %s", path.text);
    if (!flock(fd, LOCK_EX | LOCK_NB))
        return fd;
    close(fd);
    return fail_system(err, 0, "a sidestepd is already running in this network namespace");
}
