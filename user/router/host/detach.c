/* Undoes what any daemon set up, going only by what the kernel and the runtime directory hold. */
#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/kernel/rules.h"
#include "router/kernel/sysctl.h"
#include "router/process/runtime.h"

int host_remove_routes(struct netlink *netlink, struct error *err)
{
    route_vec present = {0};
    int result = rules_sync(netlink, &(rule_vec){0}, err);

    result |= routes_read_own(netlink, &present, err);
    result |= routes_sync(netlink, &present, &(route_vec){0}, err);
    vec_free(&present);
    return result;
}

static int remove_interface(struct netlink *netlink, const char *name, struct error *err)
{
    return if_nametoindex(name) ? interface_delete(netlink, name, err) : 0;
}

int host_detach(struct netlink *netlink, struct error *err)
{
    int result = remove_interface(netlink, HOST_INTERFACE, err);

    result |= host_remove_routes(netlink, err);
    result |= addresses_sync(netlink, &(host_address_vec){0}, err);
    result |= remove_interface(netlink, IGP_INTERFACE, err);
    sysctl_restore(NOTE_SYSCTLS);
    return result < 0 ? -1 : 0;
}
