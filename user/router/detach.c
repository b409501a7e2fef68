#include "router/detach.h"

#include <errno.h>
#include <unistd.h>

#include "router/hooks.h"
#include "router/host/host.h"

int detach_here(struct netlink *netlink, struct error *err)
{
    struct hooks hooks = {0};

    if (hooks_open(&hooks, netlink, err))
        return -1;
    host_hand_back(netlink);
    int detached = hooks_remove_all(&hooks, err), result = host_detach(netlink, err);
    runtime_remove(NULL);
    return result < 0 ? -1 : detached;
}

static json_t *detach_without_daemon(struct error *err)
{
    struct netlink netlink;
    int lock = host_lock(err), detached = -1;

    if (lock < 0)
        return NULL;
    attach_init();
    if (!netlink_open(&netlink, 0, err))
        detached = detach_here(&netlink, err);
    netlink_close(&netlink);
    close(lock);
    return detached < 0 ? NULL : json_pack("{s:i}", "interfaces", detached);
}

json_t *detach_router(const char *socket, struct error *err)
{
    struct control control;

    if (control_open(&control, socket, control_request("detach"), err)) {
        /* A named socket may be another namespace's, which says nothing about this one. */
        bool absent = !socket && (err->code == ENOENT || err->code == ECONNREFUSED);

        return absent ? detach_without_daemon(err) : NULL;
    }
    json_t *result = control_receive(&control, err);
    control_close(&control);
    return result;
}
