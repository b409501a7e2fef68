#include "cli/plan/planning.h"
#include "cli/table.h"
#include "plan/backups/adopt.h"
#include "plan/cbc.h"
#include "protect/compile.h"
#include "topology/splice.h"
#include "topology/syntax/text.h"

#define DEFAULT_SECONDS 60
#define MAX_FAILURES 64
#define MAX_SEGMENTS 31
/* Leaves time to end the solver and write the answer. */
#define SEARCH_SHARE 0.97

static const char *const method_names[] = {
    [BACKUPS_HYPERCUBE] = "hypercube",
    [BACKUPS_HEURISTIC] = "heuristic",
    [BACKUPS_PROGRAMME] = "integer-programme",
};

static const char *link_name(const struct backup_adoption *answer, uint32_t link)
{
    return answer->topology->links.at[link].name;
}

static const char *sender_name(const struct backup_adoption *answer, uint32_t arc)
{
    return answer->topology->routers.at[arc_near(answer->topology, arc)->router].name;
}

static json_t *backup_json(const struct backup_adoption *answer, uint32_t arc)
{
    json_t *path = json_array();

    vec_each (step, &arc_near(answer->topology, arc)->backup)
        json_array_append_new(path, json_string(link_name(answer, arc_link(*step))));
    return json_pack("{s:s, s:s, s:o}", "link", link_name(answer, arc_link(arc)), "from",
                     sender_name(answer, arc), "path", path);
}

static void print_json(const struct backup_adoption *answer)
{
    const struct backup_plan *plan = &answer->plan;
    json_t *backups = json_array(), *unprotected = json_array(), *bridges = json_array();

    vec_each (arc, &answer->arcs)
        json_array_append_new(backups, backup_json(answer, *arc));
    vec_each (link, &answer->unprotected) {
        json_array_append_new(unprotected, json_string(link_name(answer, *link)));
        if (!answer->on_a_ring[*link])
            json_array_append_new(bridges, json_string(link_name(answer, *link)));
    }
    cli_print_json(json_pack(
        "{s:o, s:o, s:o, s:i, s:i, s:b, s:s, s:o?}", "backups", backups, "unprotected", unprotected,
        "bridges", bridges, "protected", plan->backups->count, "bound", plan->bound, "optimal",
        plan->backups->count == plan->bound, "method", method_names[plan->method], "shortest_cycle",
        answer->shortest_cycle ? json_integer(answer->shortest_cycle) : NULL));
}

static void print_paths(const struct backup_adoption *answer)
{
    struct table table = {.align = "lll"};

    table_cells(&table, "link|from|backup");
    vec_each (arc, &answer->arcs) {
        char_vec path = {0};

        vec_each (step, &arc_near(answer->topology, *arc)->backup)
            text_append_item(&path, ", ", link_name(answer, arc_link(*step)));
        table_cell(&table, "%s", link_name(answer, arc_link(*arc)));
        table_cell(&table, "%s", sender_name(answer, *arc));
        table_cell(&table, "%s", path.at);
        vec_free(&path);
    }
    table_print(&table);
    putchar('\n');
}

static void print_summary(const struct backup_adoption *answer)
{
    const struct backup_plan *plan = &answer->plan;
    unsigned failures = plan->backups->goal.failures, links = 0;

    vec_each (link, &answer->topology->links)
        links += !link->down;
    printf("%u of %u links have a backup that holds through %u failure%s.\n", plan->backups->count,
           links, failures, plural(failures));
    if (plan->method == BACKUPS_HYPERCUBE)
        puts("The network is a hypercube, and has the closed form.");
    if (answer->shortest_cycle)
        printf("The shortest dependency cycle has %u links.\n", answer->shortest_cycle);
    if (plan->backups->count == plan->bound)
        puts("This is proved optimal.");
    else if (plan->too_large)
        printf(
            "This is not proved optimal: the integer programme takes up to %u links that are not "
            "bridges. At most %u can have a backup.\n",
            PROGRAMME_MAX_LINKS, plan->bound);
    else
        printf("This is not proved optimal: the search was cut short; see --time-limit. At most %u "
               "can have a backup.\n",
               plan->bound);
    vec_each (link, &answer->unprotected)
        printf("Unprotected: %s (%s)\n", link_name(answer, *link),
               backup_why_unprotected(answer, *link));
}

static int present(const struct backup_adoption *answer, const struct planning *planning,
                   struct error *err)
{
    if (planning->output &&
        planning_write_text(planning, topology_splice_backups(answer->topology, err), err))
        return -1;
    if (planning->json) {
        print_json(answer);
    } else if (!planning->quiet) {
        if (!planning->output && answer->arcs.count)
            print_paths(answer);
        print_summary(answer);
        if (planning->output && answer->topology->settings.scheme != SCHEME_BACKUP_PATHS)
            puts("To use them, set \"scheme: backup-paths\" in the file.");
    }
    return STATUS_OK;
}

static int plan_and_present(struct planning *planning, const struct args *args, struct error *err)
{
    struct backup_goal goal = {planning->topology->settings.depth ?: 1, BACKUP_DEFAULT_SEGMENTS};
    struct budget budget = budget_share(&planning->budget, SEARCH_SHARE);

    if (args_unsigned(args, "failures", 1, MAX_FAILURES, &goal.failures, err) ||
        args_unsigned(args, "segments", 0, MAX_SEGMENTS, &goal.segments, err) ||
        compile_check_distances(planning->topology, err))
        return -1;

    struct distances *distances = distances_new(planning->graph);
    struct backup_plan plan = plan_backups(distances, goal, &budget);

    cli_progress_end();
    struct backup_adoption answer = backup_adopt(planning->topology, plan);
    int status = present(&answer, planning, err);

    backup_adoption_free(&answer);
    distances_free(distances);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    struct planning planning;
    int status = planning_start(&planning, "backups", args, DEFAULT_SECONDS, err)
                     ?: cbc_load(err) ?: plan_and_present(&planning, args, err);

    planning_close(&planning);
    return status;
}

static const struct option_spec options[] = {
    {"failures", "F", .help = "allow no dependency cycle of F or fewer links (default: the depth)"},
    {"segments", "N", .help = "the most segments after a backup's first link (default 8)"},
    {"time-limit", "SECONDS", .help = "then give the best answer so far (default 60)"},
    {"encap", "mpls|srv6", .help = "the encapsulation"},
    {"output", "FILE", "write the topology with these backups", .letter = 'o'},
    {.include = with_option},
    {0},
};

const struct command backups_command = {
    .name = "backups",
    .group = GROUP_PLAN,
    .usage = "TOPO --failures F [-o FILE]",
    .summary = "Find a backup path for each link that cannot loop under F failures",
    .description =
        "A backup ends at its link's far end. As many links as possible get one, and the\n"
        "rest are named. The scheme backup-paths forwards along them.",
    .example = "sidestep backups topo/europe.yaml --failures 2",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
