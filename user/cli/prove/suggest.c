#include "cli/prove/advice.h"
#include "cli/table.h"
#include "util/words.h"

#define DEFAULT_COUNT 5
#define MAX_COUNT 100
/* All targets count up to 1,500 routers. */
#define PAIRS_IN_A_PROOF 2.25e6

static const struct option_spec options[] = {
    {"count", "N", .help = "the most links, and the most routers, to suggest (default 5)"},
    {.include = advice_options},
    {.include = memory_options},
    {.include = override_options},
    {0},
};

static json_int_t number_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static void add_gain(struct table *table, json_int_t gain)
{
    table_cell(table, "%s%s", gain < 0 ? "-" : "", count_text(llabs(gain)).text);
}

static void add_link(struct table *table, const json_t *link, bool has_lengths)
{
    const json_t *ends = json_object_get(link, "ends"), *km = json_object_get(link, "km");
    const json_t *removes = json_object_get(link, "removes"), *gain = json_object_get(link, "gain");
    size_t links = json_array_size(json_object_get(removes, "links"));
    size_t routers = json_array_size(json_object_get(removes, "routers"));

    for (size_t side = 0; side < 2; side++)
        table_cell(table, "%s", json_string_value(json_array_get(ends, side)));
    if (has_lengths && json_is_null(km))
        table_cell(table, "?");
    else if (has_lengths)
        table_cell(table, "%.1f", json_real_value(km));
    table_cell(table, "%lld", number_at(link, "metric"));
    table_cell(table, "%zu link%s, %zu router%s", links, plural(links), routers, plural(routers));
    table_cell(table, "%lld", number_at(link, "weak_spots_left"));
    add_gain(table, number_at(gain, "links"));
    add_gain(table, number_at(gain, "routers"));
}

static void print_links(const json_t *result)
{
    const json_t *links = json_object_get(result, "links"), *link;
    json_int_t spots = number_at(result, "weak_spots");
    bool has_lengths = false;
    size_t i;

    if (!json_array_size(links)) {
        puts(spots ? "No new link between routers with transit would remove a weak spot."
                   : "No link and no router alone splits the network, so it needs no new link.");
        return;
    }
    json_array_foreach (links, i, link)
        has_lengths |= !json_is_null(json_object_get(link, "km"));
    struct table table = {.align = has_lengths ? "llrrlrrr" : "llrlrrr"};

    printf("%s weak spot%s: links and routers whose failure alone splits the network.\n"
           "New links, each on top of those before it:\n\n",
           count_text(spots).text, plural(spots));
    table_cells(&table, has_lengths ? "from|to|km" : "from|to");
    table_cells(&table, "metric|removes|left|link cases|router cases");
    json_array_foreach (links, i, link)
        add_link(&table, link, has_lengths);
    table_print(&table);
    puts("\nThe cases are those of one failed link or router that are then delivered too.\n"
         "At that metric a new link carries nothing until something fails.");
}

static void print_routers(const json_t *result)
{
    const json_t *routers = json_object_get(result, "routers"), *router;
    json_int_t lost = number_at(result, "unprotected"), saved = 0;
    struct table table = {.align = "lrr"};
    size_t i;

    printf("\n%s, %s connected case%s of one failed link wait%s for the IGP.\n",
           json_is_true(json_object_get(result, "from_none"))
               ? "If all routers forward segments and none runs Sidestep"
               : "With the stock routers as they are",
           count_text(lost).text, plural(lost), lost == 1 ? "s" : "");
    if (!json_array_size(routers)) {
        puts(lost ? "Sidestep on one more router was not found to protect any." : "");
        return;
    }
    puts("Routers to install it on, in order:\n");
    table_cells(&table, "router|protects|so far");
    json_array_foreach (routers, i, router) {
        saved += number_at(router, "gain");
        table_cell(&table, "%s", json_string_value(json_object_get(router, "router")));
        add_gain(&table, number_at(router, "gain"));
        table_cell(&table, "%s", share_text(saved, lost).text);
    }
    table_print(&table);
    putchar('\n');
}

static void print_text(json_t *result)
{
    print_links(result);
    print_routers(result);
    printf("Each gain is proved under %s", json_string_value(json_object_get(result, "scheme")));
    if (!json_is_true(json_object_get(result, "exact")))
        printf(", by the cases toward %s of the routers; see --targets",
               count_text(number_at(result, "targets")).text);
    puts(".");
}

static int suggest(const struct args *args, const struct topology *topology, struct error *err)
{
    struct verify_options asked;
    unsigned count = DEFAULT_COUNT;

    if (args_unsigned(args, "count", 1, MAX_COUNT, &count, err) ||
        proof_read_options(args, topology, &asked, err) ||
        advice_read_targets(args, topology, PAIRS_IN_A_PROOF, &asked, err))
        return -1;
    json_t *result = advice_suggestions_json(topology, &asked, count, err);

    cli_progress_end();
    if (!result)
        return -1;
    json_object_set_new(result, "warnings", cli_warnings_json(topology));
    cli_print_result(args, result, print_text);
    if (!cli_wants_json(args))
        cli_print_gaps(topology);
    json_decref(result);
    return STATUS_OK;
}

static int run(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);
    int status = topology ? suggest(args, topology, err) : -1;

    topology_free(topology);
    return status;
}

const struct command suggest_command = {
    .name = "suggest",
    .group = GROUP_PLAN,
    .usage = "TOPO",
    .summary = "Rank the new links, and the routers to run Sidestep, that help the most",
    .description =
        "A link ranks by the weak spots that it removes, and then by its length. A router ranks\n"
        "by the cases of one failed link that it protects. Each gain is proved as by verify.",
    .example = "sidestep suggest topo/europe.yaml",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
