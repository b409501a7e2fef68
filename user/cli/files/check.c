#include <string.h>

#include "cli/prove/proof.h"
#include "dataplane/frame.h"
#include "graph/reach.h"
#include "protect/summary.h"
#include "util/words.h"

/* Names printed of a list, unless all are asked for. */
#define SHOWN 12
/* The most work, as is_quick estimates it, that is done unasked. */
#define QUICK_WORK 4e7

struct check {
    const struct topology *topology;
    bool all;
    json_t *bridges, *cut_routers, *components; /* sorted names; of components, lists of them */
    bool compiled;
    unsigned asked_depth; /* which the topology's may have been lowered from */
    struct summary summary;
};

typedef VEC(const char *) name_vec;

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Frees NAMES. */
static json_t *sorted_json(name_vec *names)
{
    json_t *list = json_array();

    vec_sort(names, compare_names);
    vec_each (name, names)
        json_array_append_new(list, json_string(*name));
    vec_free(names);
    return list;
}

static void find_cuts(struct check *check, const struct graph *graph)
{
    bool *bridge = xcalloc(graph->link_count, sizeof *bridge);
    bool *cut = xcalloc(graph->router_count, sizeof *cut);
    name_vec names = {0};

    graph_articulations(graph, bridge, cut);
    for (uint32_t link = 0; link < graph->link_count; link++) {
        if (bridge[link])
            vec_push(&names, check->topology->links.at[link].name);
    }
    check->bridges = sorted_json(&names);
    for (uint32_t router = 0; router < graph->router_count; router++) {
        if (cut[router])
            vec_push(&names, check->topology->routers.at[router].name);
    }
    check->cut_routers = sorted_json(&names);
    free(bridge);
    free(cut);
}

/* Largest first. */
static int compare_components(const void *left, const void *right)
{
    const json_t *a = *(json_t *const *)left, *b = *(json_t *const *)right;

    return COMPARE(json_array_size(b), json_array_size(a))
               ?: strcmp(json_string_value(json_array_get(a, 0)),
                         json_string_value(json_array_get(b, 0)));
}

static void find_components(struct check *check, const struct graph *graph)
{
    uint32_t *component = xcalloc(graph->router_count, sizeof *component);
    uint32_t count = graph_components(graph, NULL, component);
    name_vec *members = xcalloc(count, sizeof *members);
    VEC(json_t *) lists = {0};

    for (uint32_t router = 0; router < graph->router_count; router++)
        vec_push(&members[component[router]], check->topology->routers.at[router].name);
    for (uint32_t i = 0; i < count; i++)
        vec_push(&lists, sorted_json(&members[i]));
    vec_sort(&lists, compare_components);
    check->components = json_array();
    vec_each (list, &lists)
        json_array_append_new(check->components, *list);
    vec_free(&lists);
    free(members);
    free(component);
}

/* A rule of thumb, not a clock, so that one file always gets one answer. */
static bool is_quick(const struct topology *topology)
{
    double routers = topology->routers.count, work = routers * (routers + topology->links.count);

    for (unsigned failure = scheme_depth(&topology->settings); failure; failure--)
        work *= 16;
    return work <= QUICK_WORK;
}

/* Coverage is the same at every depth from 1 up, so a large network is compiled at a lower one. */
static bool make_quick(struct topology *topology)
{
    unsigned asked = topology->settings.depth;

    while (!is_quick(topology) && topology->settings.depth > 1)
        topology->settings.depth--;
    if (is_quick(topology))
        return true;
    topology->settings.depth = asked;
    return false;
}

static int summarise(struct check *check, struct error *err)
{
    struct compiler *compiler = compiler_new(check->topology, err);

    check->compiled = compiler && !compile_summary(compiler, NONE, &check->summary,
                                                   cli_progress_start(false), err);
    cli_progress_end();
    compiler_free(compiler);
    return check->compiled ? 0 : -1;
}

static unsigned overhead(const struct check *check)
{
    return check->summary.steering_overhead + check->summary.repair_overhead;
}

/* Of the routers that run Sidestep, one with the least headroom; NULL if there is none. */
static const struct router *most_cramped(const struct topology *topology)
{
    const struct router *found = NULL;

    vec_each (router, &topology->routers) {
        if (!router->stock &&
            (!found || (COMPARE(frame_headroom(router->headroom), frame_headroom(found->headroom))
                            ?: COMPARE(router->index, found->index)) < 0))
            found = router;
    }
    return found;
}

static void print_json(const struct check *check)
{
    const struct topology *topology = check->topology;
    const struct coverage *coverage = &check->summary.coverage;
    json_t *notes = json_array(), *protection = NULL;

    vec_each (note, &topology->notes)
        json_array_append_new(notes, json_string(*note));
    if (check->compiled)
        protection = json_pack(
            "{s:I, s:I, s:I, s:I, s:I, s:I, s:i, s:i, s:i, s:i}", "routes",
            (json_int_t)coverage->routes, "covered", (json_int_t)coverage->covered, "cut_off",
            (json_int_t)coverage->cut_off, "uncovered", (json_int_t)coverage->uncovered,
            "fallbacks", (json_int_t)check->summary.fallbacks.count, "too_deep",
            (json_int_t)check->summary.too_deep.count, "max_sid_depth", check->summary.max_pushed,
            "overhead_bytes", overhead(check), "headroom_bytes",
            summary_headroom(&check->summary, topology), "depth",
            scheme_depth(&topology->settings));
    cli_print_json(json_pack(
        "{s:i, s:i, s:i, s:i, s:s, s:o, s:o, s:O, s:O, s:O, s:o?}", "routers",
        topology->routers.count, "links", topology->point_to_point, "lans", topology->lans.count,
        "srlgs", topology->srlgs.count, "format", topology->format, "notes", notes, "warnings",
        cli_warnings_json(topology), "bridges", check->bridges, "cut_routers", check->cut_routers,
        "components", check->components, "protection", protection));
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

static void print_names(const struct check *check, const char *title, const json_t *names)
{
    size_t count = json_array_size(names), shown = shown_of(check, count);

    printf("%s: %s\n", title, count ? count_text(count).text : "none");
    for (size_t i = 0; i < shown; i++)
        printf("  %s\n", json_string_value(json_array_get(names, i)));
    print_rest(shown, count);
}

static void print_components(const struct check *check)
{
    size_t count = json_array_size(check->components), shown = shown_of(check, count);

    if (count == 1)
        return;
    printf("Separate components: %s\n", count_text(count).text);
    for (size_t i = 0; i < shown; i++) {
        const json_t *members = json_array_get(check->components, i);
        size_t others = json_array_size(members) - 1;

        printf("  %s", json_string_value(json_array_get(members, 0)));
        if (others)
            printf(" and %s other router%s", count_text(others).text, plural(others));
        putchar('\n');
    }
    print_rest(shown, count);
}

static void print_mtu(const struct check *check)
{
    const struct link *tight = NULL;

    vec_each (link, &check->topology->links) {
        if (link->mtu && link_can_fail(link) &&
            (!tight || (COMPARE(link->mtu, tight->mtu) ?: COMPARE(link->id, tight->id)) < 0))
            tight = link;
    }
    printf("  Packets grow by at most %u bytes, so 1500-byte packets need an MTU of %u.\n",
           overhead(check), 1500 + overhead(check));
    if (tight && tight->mtu < 1500 + overhead(check))
        printf("  Link %s has an MTU of %u.\n", tight->name, tight->mtu);
}

static void print_headroom(const struct check *check)
{
    const struct router *router = most_cramped(check->topology);
    unsigned needed = summary_headroom(&check->summary, check->topology);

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

static void print_protection(const struct check *check)
{
    const struct coverage *coverage = &check->summary.coverage;
    char *settings = proof_describe_settings(check->topology);

    printf("\nProtection by %s:\n", settings);
    free(settings);
    if (!check->compiled) {
        puts("  Not computed at this size; --coverage asks for it.");
        return;
    }
    printf("  %s of %s routes (%s) survive the failure of any one link at their first router.\n",
           count_text(coverage->covered).text, count_text(coverage->routes).text,
           share_text(coverage->covered, coverage->routes).text);
    print_count(coverage->cut_off, "Routes that a bridge cuts off");
    print_count(coverage->uncovered, "Routes without a repair");
    print_count(check->summary.fallbacks.count, "Repairs that fell back to link protection");
    print_count(check->summary.too_deep.count, "Repairs that exceed a SID depth");
    print_mtu(check);
    print_headroom(check);
    if (check->topology->settings.depth < check->asked_depth)
        printf("  Depth %u may need more. It takes longer; --coverage asks for it.\n",
               check->asked_depth);
}

static void print_text(const struct check *check)
{
    const struct topology *topology = check->topology;
    size_t shown = shown_of(check, topology->notes.count);

    printf("%s (%s): %s router%s, %s link%s", topology->file, topology->format,
           count_text(topology->routers.count).text, plural(topology->routers.count),
           count_text(topology->point_to_point).text, plural(topology->point_to_point));
    if (topology->lans.count)
        printf(", %s LAN%s", count_text(topology->lans.count).text, plural(topology->lans.count));
    if (topology->srlgs.count)
        printf(", %s SRLG%s", count_text(topology->srlgs.count).text,
               plural(topology->srlgs.count));
    puts(shown ? "\n\nAssumed or changed:" : "");
    /* The last notes are the general ones; a long run about single names comes before them. */
    for (size_t i = topology->notes.count - shown; i < topology->notes.count; i++)
        printf("  %s\n", topology->notes.at[i]);
    print_rest(shown, topology->notes.count);
    putchar('\n');
    print_components(check);
    print_names(check, "Bridges (links whose loss splits the network)", check->bridges);
    print_names(check, "Cut routers (whose loss splits it)", check->cut_routers);
    print_protection(check);
}

static int run(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);

    if (!topology)
        return -1;
    struct check check = {topology, args_has(args, "all"), .asked_depth = topology->settings.depth};

    if ((args_has(args, "coverage") || make_quick(topology)) && summarise(&check, err)) {
        topology_free(topology);
        return -1;
    }
    struct graph *graph = graph_new(topology);

    find_cuts(&check, graph);
    find_components(&check, graph);
    (cli_wants_json(args) ? print_json : print_text)(&check);
    json_decref(check.bridges);
    json_decref(check.cut_routers);
    json_decref(check.components);
    graph_free(graph);
    topology_free(topology);
    return STATUS_OK;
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
