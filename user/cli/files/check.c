#include "cli/prove/proof.h"
#include "dataplane/frame.h"
#include "util/words.h"
#include "verify/overview.h"

/* Names printed of a list, unless all are asked for. */
#define SHOWN 12

struct check {
    const struct topology *topology;
    bool all;
    struct overview found;
};

static json_t *names_json(const name_vec *names)
{
    json_t *list = json_array();

    vec_each (name, names)
        json_array_append_new(list, json_string(*name));
    return list;
}

static unsigned overhead(const struct check *check)
{
    return check->found.summary.steering_overhead + check->found.summary.repair_overhead;
}

static void print_json(const struct check *check)
{
    const struct topology *topology = check->topology;
    const struct coverage *coverage = &check->found.summary.coverage;
    json_t *notes = json_array(), *components = json_array(), *protection = NULL;

    vec_each (members, &check->found.components)
        json_array_append_new(components, names_json(members));
    vec_each (note, &topology->notes)
        json_array_append_new(notes, json_string(*note));
    if (check->found.compiled)
        protection = json_pack(
            "{s:I, s:I, s:I, s:I, s:I, s:I, s:i, s:i, s:i, s:i}", "routes",
            (json_int_t)coverage->routes, "covered", (json_int_t)coverage->covered, "cut_off",
            (json_int_t)coverage->cut_off, "uncovered", (json_int_t)coverage->uncovered,
            "fallbacks", (json_int_t)check->found.summary.fallbacks.count, "too_deep",
            (json_int_t)check->found.summary.too_deep.count, "max_sid_depth",
            check->found.summary.max_pushed, "overhead_bytes", overhead(check), "headroom_bytes",
            summary_headroom(&check->found.summary, topology), "depth",
            scheme_depth(&topology->settings));
    cli_print_json(json_pack(
        "{s:i, s:i, s:i, s:i, s:s, s:o, s:o, s:o, s:o, s:o, s:o?, s:s*}", "routers",
        topology->routers.count, "links", topology->point_to_point, "lans", topology->lans.count,
        "srlgs", topology->srlgs.count, "format", topology->format, "notes", notes, "warnings",
        cli_warnings_json(topology), "bridges", names_json(&check->found.bridges), "cut_routers",
        names_json(&check->found.cut_routers), "components", components, "protection", protection,
        "covers", topology->document.scope));
}

static size_t shown_of(const struct check *check, size_t count)
{
    return check->all || count <= SHOWN ? count : SHOWN;
}

static void print_rest(size_t shown, size_t count)
{
    if (shown < count)
        printf("  ... and %s more; --all lists them\n", count_text(count - shown).text);
}

static void print_names(const struct check *check, const char *title, const name_vec *names)
{
    size_t count = names->count, shown = shown_of(check, count);

    printf("%s: %s\n", title, count ? count_text(count).text : "none");
    for (size_t i = 0; i < shown; i++)
        printf("  %s\n", names->at[i]);
    print_rest(shown, count);
}

static void print_components(const struct check *check)
{
    size_t count = check->found.components.count, shown = shown_of(check, count);

    if (count == 1)
        return;
    printf("Separate components: %s\n", count_text(count).text);
    for (size_t i = 0; i < shown; i++) {
        const name_vec *members = &check->found.components.at[i];
        size_t others = members->count - 1;

        printf("  %s", members->at[0]);
        if (others)
            printf(" and %s other router%s", count_text(others).text, plural(others));
        putchar('\n');
    }
    print_rest(shown, count);
}

static void print_mtu(const struct check *check)
{
    const struct link *tight = check->found.tightest;

    printf("  Packets grow by at most %u bytes, so 1500-byte packets need an MTU of %u.\n",
           overhead(check), 1500 + overhead(check));
    if (tight && tight->mtu < 1500 + overhead(check))
        printf("  Link %s has an MTU of %u.\n", tight->name, tight->mtu);
}

static void print_headroom(const struct check *check)
{
    const struct router *router = check->found.cramped;
    unsigned needed = summary_headroom(&check->found.summary, check->topology);

    if (router && needed > frame_headroom(router->headroom))
        printf("  A router may need %u bytes of headroom, and %s counts on %u from its drivers.\n"
               "  verify shows what is lost; doctor says what the drivers give.\n",
               needed, router->name, frame_headroom(router->headroom));
}

static void print_count(uint64_t count, const char *what)
{
    if (count)
        printf("  %s: %s\n", what, count_text(count).text);
}

static void router_print_protection(const struct check *check)
{
    const struct coverage *coverage = &check->found.summary.coverage;
    char *settings = proof_describe_settings(check->topology);

    printf("\nProtection by %s:\n", settings);
    free(settings);
    if (!check->found.compiled) {
        puts("  Not computed at this size; --coverage asks for it.");
        return;
    }
    printf("  %s of %s routes (%s) survive the failure of any one link at their first router.\n",
           count_text(coverage->covered).text, count_text(coverage->routes).text,
           share_text(coverage->covered, coverage->routes).text);
    print_count(coverage->cut_off, "Routes that a bridge cuts off");
    print_count(coverage->uncovered, "Routes without a repair");
    print_count(check->found.summary.fallbacks.count, "Repairs that fell back to link protection");
    print_count(check->found.summary.too_deep.count, "Repairs that exceed a SID depth");
    print_mtu(check);
    print_headroom(check);
    if (check->topology->settings.depth < check->found.asked_depth)
        printf("  Depth %u may need more. It takes longer; --coverage asks for it.\n",
               check->found.asked_depth);
}

/* A LAN of two routers is a cable that was not declared point-to-point. The JSON counts it as a
 * LAN, but a reader expects one link. */
static bool is_cable(const struct lan *lan)
{
    return lan->attachments.count == 2;
}

static void print_size(const struct topology *topology)
{
    uint32_t cables = 0;

    vec_each (lan, &topology->lans)
        cables += is_cable(lan);
    uint32_t links = topology->point_to_point + cables, lans = topology->lans.count - cables;

    printf("%s (%s): %s router%s, %s link%s", topology->file, topology->format,
           count_text(topology->routers.count).text, plural(topology->routers.count),
           count_text(links).text, plural(links));
    if (cables)
        printf(" (%s as %s of two routers)", count_text(cables).text,
               cables > 1 ? "LANs" : "a LAN");
    if (lans)
        printf(", %s LAN%s", count_text(lans).text, plural(lans));
    if (topology->srlgs.count)
        printf(", %s SRLG%s", count_text(topology->srlgs.count).text,
               plural(topology->srlgs.count));
}

/* Both ends of such a cable are bridges, or neither. The first stands for it. */
static void print_bridges(const struct check *check)
{
    const struct topology *topology = check->topology;
    name_vec names = {0};
    struct pool pool = {0};

    vec_each (name, &check->found.bridges) {
        uint32_t position = topology_find_link(topology, *name, NULL);
        const struct link *link = &topology->links.at[position];
        const struct lan *lan =
            link->kind == LINK_ATTACHMENT ? &topology->lans.at[link->lan] : NULL;

        if (!lan || !is_cable(lan))
            vec_push(&names, *name);
        else if (position == lan->attachments.at[0])
            vec_push(&names,
                     pool_printf(&pool, "%s, to %s", *name,
                                 topology->routers
                                     .at[topology->links.at[lan->attachments.at[1]].ends[0].router]
                                     .name));
    }
    print_names(check, "Bridges (links whose loss splits the network)", &names);
    vec_free(&names);
    pool_free(&pool);
}

static void print_text(const struct check *check)
{
    const struct topology *topology = check->topology;
    size_t shown = shown_of(check, topology->notes.count);

    print_size(topology);
    puts(shown ? "\n\nAssumed or changed:" : "");
    /* The last notes are the general ones; a long run about single names comes before them. */
    for (size_t i = topology->notes.count - shown; i < topology->notes.count; i++)
        printf("  %s\n", topology->notes.at[i]);
    print_rest(shown, topology->notes.count);
    putchar('\n');
    print_components(check);
    print_bridges(check);
    print_names(check, "Cut routers (whose loss splits it)", &check->found.cut_routers);
    router_print_protection(check);
    cli_print_gaps(topology);
}

static int run(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);

    if (!topology)
        return -1;
    struct check check = {topology, .all = args_has(args, "all")};
    int status = overview_take(&check.found, topology, args_has(args, "coverage"),
                               cli_progress_start(false), err);

    cli_progress_end();
    if (!status)
        (cli_wants_json(args) ? print_json : print_text)(&check);
    overview_free(&check.found);
    topology_free(topology);
    return status;
}

static const struct option_spec options[] = {
    {"all", .help = "do not shorten long lists"},
    {"coverage", .help = "compute the protection at full depth, however long it takes"},
    {.include = override_options},
    {0},
};

const struct command check_command = {
    .name = "check",
    .group = GROUP_FILES,
    .usage = "TOPO",
    .summary = "Check a topology and list its weak spots",
    .example = "sidestep check topo/europe.yaml",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
