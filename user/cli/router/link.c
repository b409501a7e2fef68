#include "cli/router/router.h"

static void print(json_t *link)
{
    printf("link %s: %s\n", text_at(link, "name"), text_at(link, "state"));
}

static int set(const struct args *args, bool up, struct error *err)
{
    return router_show(
        args,
        json_pack("{s:s, s:s, s:b}", "command", "link", "link", args->operands.at[0], "up", up),
        print, err);
}

static int run_down(const struct args *args, struct error *err)
{
    return set(args, false, err);
}

static int run_up(const struct args *args, struct error *err)
{
    return set(args, true, err);
}

const struct command link_down_command = {
    .name = "link down",
    .group = GROUP_ROUTER,
    .usage = "LINK",
    .summary = "Drain a link: steer around it as though it had failed",
    .description = "A neighbour that probes the link stops using it too. No packet is lost.",
    .example = "sidestep link down pl",
    .min_operands = 1,
    .max_operands = 1,
    .options = router_options,
    .run = run_down,
};

const struct command link_up_command = {
    .name = "link up",
    .group = GROUP_ROUTER,
    .usage = "LINK",
    .summary = "Put a drained link back into use",
    .example = "sidestep link up pl",
    .min_operands = 1,
    .max_operands = 1,
    .options = router_options,
    .run = run_up,
};
