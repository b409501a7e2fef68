#include "router/life/detach.h"
#include "cli/router/router.h"

static int run(const struct args *args, struct error *err)
{
    json_t *result = detach_router(args_value(args, "socket"), err);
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
    .description = "It also works when the daemon is dead. Beside an IGP, it first has the other "
                   "routers take this one for stock.",
    .example = "sidestep detach",
    .options = router_options,
    .run = run,
};
