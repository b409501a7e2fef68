#include <errno.h>
#include <unistd.h>

#include "cli/router/router.h"
#include "router/host.h"

static json_t *detach_without_daemon(struct error *err)
{
    struct netlink netlink;
    int lock = host_lock(err), detached = -1;

    if (lock < 0)
        return NULL;
    attach_init();
    if (!netlink_open(&netlink, 0, err))
        detached = host_detach(&netlink, err);
    netlink_close(&netlink);
    runtime_remove(NULL);
    close(lock);
    return detached < 0 ? NULL : json_pack("{s:i}", "interfaces", detached);
}

static json_t *detach(const char *socket, struct error *err)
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

static int run(const struct args *args, struct error *err)
{
    json_t *result = detach(args_value(args, "socket"), err);
    json_int_t count = integer_at(result, "interfaces");

    if (!result)
        return -1;
    if (cli_wants_json(args))
        cli_print_json(json_incref(result));
    else if (count)
        printf("Detached from %lld interface%s.\n", count, plural(count));
    else
        puts("Nothing was attached.");
    json_decref(result);
    return STATUS_OK;
}

const struct command detach_command = {
    .name = "detach",
    .group = GROUP_ROUTER,
    .usage = "",
    .summary = "Stop forwarding, end sidestepd, and remove all that it set up",
    .description = "It also works when the daemon is dead.",
    .example = "sidestep detach",
    .options = router_options,
    .run = run,
};
