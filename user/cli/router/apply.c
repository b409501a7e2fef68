#include "cli/router/router.h"

/* Of a list of prefixes; --json has them all. */
#define MAX_LISTED 8

static void print_value(const json_t *value)
{
    size_t count = json_array_size(value);

    if (json_is_string(value)) {
        fputs(json_string_value(value), stdout);
    } else if (json_is_null(value)) {
        fputs("(none)", stdout);
    } else if (!json_is_array(value)) {
        json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    } else {
        putchar('[');
        for (size_t i = 0; i < count && i < MAX_LISTED; i++) {
            fputs(i ? ", " : "", stdout);
            print_value(json_array_get(value, i));
        }
        if (count > MAX_LISTED)
            printf(", and %zu more", count - MAX_LISTED);
        putchar(']');
    }
}

static void print_change(const json_t *change)
{
    bool named = router_is_set_at(change, "name"), altered = router_is_set_at(change, "key");

    printf("%c %s%s%s",
           altered                             ? '~'
           : *text_at(change, "change") == 'a' ? '+'
                                               : '-',
           text_at(change, "what"), named ? " " : "", named ? text_at(change, "name") : "");
    if (altered) {
        printf(": %s ", text_at(change, "key"));
        print_value(json_object_get(change, "before"));
        fputs(" -> ", stdout);
        print_value(json_object_get(change, "after"));
    }
    putchar('\n');
}

void apply_print_update(json_t *report)
{
    const json_t *changes = json_object_get(report, "changes"), *change;
    const json_t *before = json_object_get(report, "before");
    const json_t *after = json_object_get(report, "after");
    size_t i;

    json_array_foreach (changes, i, change)
        print_change(change);
    if (!json_array_size(changes))
        puts("No difference.");
    if (!json_equal(before, after)) {
        printf("%-12s%lld -> %lld\n", "repairs", integer_at(before, "repairs"),
               integer_at(after, "repairs"));
        router_print_protection("before", before);
        router_print_protection("after", after);
    }
    if (!flag_at(report, "applied"))
        puts("Dry run: nothing was applied.");
    else if (router_is_set_at(report, "confirm_within"))
        printf("Applied. It rolls back in %lld s without: sidestep confirm\n",
               integer_at(report, "confirm_within"));
    else
        puts("Applied.");
    if (router_is_set_at(report, "trouble"))
        printf("But: %s\n", text_at(report, "trouble"));
}

static int run_apply(const struct args *args, struct error *err)
{
    unsigned seconds = 0;

    if (args_unsigned(args, "confirm-within", 1, MAX_CONFIRM_SECONDS, &seconds, err))
        return -1;
    if (seconds && args_has(args, "dry-run"))
        return fail_input(err, "--dry-run applies nothing, so there is nothing to confirm");
    struct topology *topology = cli_load_topology(args, err);
    if (!topology)
        return -1;

    json_t *request = control_apply_request(topology, args);
    topology_free(topology);
    json_object_set_new(request, "dry_run", json_boolean(args_has(args, "dry-run")));
    json_object_set_new(request, "confirm_within", json_integer(seconds));
    return router_show(args, request, apply_print_update, err);
}

static const struct option_spec options[] = {
    {"dry-run", .help = "compile it and show the difference, but keep the running tables"},
    {"confirm-within", "SECONDS", .help = "roll back unless sidestep confirm follows in time"},
    {.include = override_options},
    {.include = router_options},
    {0},
};

const struct command apply_command = {
    .name = "apply",
    .group = GROUP_ROUTER,
    .usage = "TOPO",
    .summary = "Switch this router to another topology file, losing no packet",
    .description = "A daemon that is restarted or gets SIGHUP reads the file that it was started "
                   "with.",
    .example = "sidestep apply core.yaml --confirm-within 60",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run_apply,
};

static void print_confirmation(json_t *result)
{
    puts(flag_at(result, "confirmed") ? "Confirmed."
                                      : "No update awaits confirmation; it may have rolled back.");
}

static int run_confirm(const struct args *args, struct error *err)
{
    json_t *result = router_ask(args, control_request("confirm"), print_confirmation, err);
    int status = !result ? -1 : flag_at(result, "confirmed") ? STATUS_OK : STATUS_NO;

    json_decref(result);
    return status;
}

const struct command confirm_command = {
    .name = "confirm",
    .group = GROUP_ROUTER,
    .usage = "",
    .summary = "Keep an update that was applied with --confirm-within",
    .example = "sidestep confirm",
    .options = router_options,
    .run = run_confirm,
};
