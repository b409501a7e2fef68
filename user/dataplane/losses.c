#include "dataplane/losses.h"

#include <bpf/bpf.h>
#include <errno.h>

#include "dataplane/netns_cookie.h"
#include "losses.skel.h"

/* These return 0 or an errno value of either sign. */

static int bind_to(struct losses_bpf *losses, const struct dataplane *dataplane)
{
    struct bpf_map_info devmap = {0};

    bpf_obj_get_info_by_fd(dataplane->maps[MAP_INTERFACES], &devmap, &(__u32){sizeof devmap});
    losses->rodata->ours.devmap = devmap.id;
    return bpf_map__reuse_fd(losses->maps.counters, dataplane->maps[MAP_COUNTERS])
               ?: bpf_map__reuse_fd(losses->maps.port_counters, dataplane->maps[MAP_PORT_COUNTERS]);
}

static int attach(struct losses_bpf *losses, const struct dataplane *dataplane)
{
    int code = netns_cookie_read(&losses->rodata->ours.netns_cookie) ?: bind_to(losses, dataplane);

    return code ?: losses_bpf__load(losses) ?: losses_bpf__attach(losses);
}

struct losses_bpf *losses_start(const struct dataplane *dataplane, struct error *err)
{
    struct losses_bpf *losses = losses_bpf__open();
    int code = losses ? attach(losses, dataplane) : errno;

    if (!code)
        return losses;
    fail_system(err, code, "cannot trace what drivers drop");
    losses_bpf__destroy(losses);
    return NULL;
}

void losses_stop(struct losses_bpf *losses)
{
    losses_bpf__destroy(losses);
}

void losses_follow(struct losses_bpf *losses, const struct fib *image)
{
    int slots = bpf_map__fd(losses->maps.slots);
    __u32 ifindex;

    while (!bpf_map_get_next_key(slots, NULL, &ifindex))
        bpf_map_delete_elem(slots, &ifindex);
    for (const struct fib_port *port = image->ports; port < image->ports + image->port_count;
         port++)
        bpf_map_update_elem(slots, &port->ifindex, &(__u32){port->slot}, BPF_NOEXIST);
}
