#include <limits.h>

#include "cli/router/router.h"

static void print_event(const struct args *args, const json_t *event)
{
    if (cli_wants_json(args))
        json_dumpf(event, stdout, 0);
    else
        printf("%s  %s", text_at(event, "time"), text_at(event, "text"));
    putchar('\n');
}

/* A COUNT of 0 is no limit. */
static int follow(const struct args *args, struct control *control, unsigned count,
                  struct error *err)
{
    json_t *greeting = control_receive(control, err);

    if (!greeting)
        return -1;
    fprintf(stderr, "Watching router %s.\n", text_at(greeting, "router"));
    json_decref(greeting);
    for (unsigned seen = 0; (!count || seen < count) && !fflush(stdout); seen++) {
        json_t *event = control_receive(control, err);

        if (!event)
            return -1;
        print_event(args, event);
        json_decref(event);
    }
    return STATUS_OK;
}

static int run(const struct args *args, struct error *err)
{
    struct control control;
    unsigned count = 0;

    if (args_unsigned(args, "count", 1, INT_MAX, &count, err) ||
        control_open(&control, args_value(args, "socket"), control_request("monitor"), err))
        return -1;
    int status = follow(args, &control, count, err);
    control_close(&control);
    return status;
}

static const struct option_spec options[] = {
    {"count", "N", .help = "end after N events"},
    {.include = router_options},
    {0},
};

const struct command monitor_command = {
    .name = "monitor",
    .group = GROUP_ROUTER,
    .usage = "",
    .summary = "Print link changes, repairs and updates as they happen",
    .description = "With --json, each event is one JSON object on a line of its own.",
    .example = "sidestep monitor --json",
    .options = options,
    .run = run,
};
