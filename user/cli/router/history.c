#include <string.h>

#include "cli/router/router.h"
#include "cli/table.h"
#include "util/words.h"

static void duration_cell(struct table *table, const json_t *failure, const char *key)
{
    double seconds = json_number_value(json_object_get(failure, key));

    if (seconds < 100)
        table_cell(table, "%.2f s", seconds);
    else if (seconds < 6000)
        table_cell(table, "%.1f min", seconds / 60);
    else
        table_cell(table, "%.1f h", seconds / 3600);
}

static void add_failure(struct table *table, const json_t *failure)
{
    const char *end = text_at(failure, "ended_by");

    table_cell(table, "%.23sZ", text_at(failure, "noticed"));
    table_cell(table, "%s",
               strcmp(text_at(failure, "kind"), "edge") ? text_at(failure, "name")
               : flag_at(failure, "upstream")           ? "(upstream)"
                                                        : "(edge)");
    table_cell(table, "%s", text_at(failure, "interface"));
    if (router_is_set_at(failure, "loss"))
        table_cell(table, "%s, %.1f%%", text_at(failure, "cause"),
                   100 * json_number_value(json_object_get(failure, "loss")));
    else
        table_cell(table, "%s", text_at(failure, "cause"));
    duration_cell(table, failure, "down_seconds");
    if (router_is_set_at(failure, "packets")) {
        duration_cell(table, failure, "repair_seconds");
        table_cell(table, "%s%s", flag_at(failure, "shared") ? "*" : "",
                   count_text(integer_at(failure, "packets")).text);
    } else {
        table_cells(table, "-|-");
    }
    table_cell(table, "%s",
               !strcmp(end, "up")     ? ""
               : !strcmp(end, "stop") ? "until sidestepd stopped"
                                      : "still down");
}

static void print_history(json_t *view)
{
    const json_t *failures = json_object_get(view, "failures"), *failure;
    json_int_t forgotten = integer_at(view, "forgotten");
    struct table table = {.align = "llllrrrl"};
    bool shared = false;
    size_t i;

    if (!json_array_size(failures)) {
        puts("No link has failed.");
        return;
    }
    table_cells(&table, "noticed|link|interface|cause|down|repair used|packets|");
    json_array_foreach (failures, i, failure) {
        add_failure(&table, failure);
        shared |= flag_at(failure, "shared");
    }
    table_print(&table);
    if (shared)
        puts("\n* Includes what the repairs of other failures carried at the same time.");
    if (forgotten)
        printf("\n%s earlier failure%s no longer kept.\n", count_text(forgotten).text,
               forgotten == 1 ? " is" : "s are");
}

static int run(const struct args *args, struct error *err)
{
    return router_show(args, control_request("history"), print_history, err);
}

const struct command history_command = {
    .name = "history",
    .group = GROUP_ROUTER,
    .usage = "",
    .summary = "List past failures, their causes, and what their repairs carried",
    .description = "The last 1,000 are kept through restarts, until a reboot or sidestep detach.",
    .example = "sidestep history",
    .options = router_options,
    .run = run,
};
