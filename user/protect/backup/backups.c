#include "protect/backup/backups.h"

#include <string.h>

#include "graph/cuts.h"
#include "protect/lower.h"

struct backups *backups_new(const struct distances *distances, struct backup_goal goal)
{
    const struct graph *graph = distances->graph;
    struct backups *backups = xcalloc(1, sizeof *backups);
    struct cut_search search = cut_search_new(graph);

    *backups = (struct backups){
        .distances = distances,
        .goal = goal,
        .paths = xcalloc(graph->link_count, sizeof *backups->paths),
        .dependents = xcalloc(graph->link_count, sizeof *backups->dependents),
        .steps = xcalloc(graph->link_count, sizeof *backups->steps),
        .toward = xcalloc(graph->link_count, sizeof *backups->toward),
    };
    memset(backups->steps, 0xff, graph->link_count * sizeof *backups->steps);
    for (uint32_t id = 1; id <= TOPOLOGY_MAX_LINKS; id++) {
        uint32_t link = topology_link_of_id(graph->topology, id);

        if (link != NONE && !graph->topology->links.at[link].down &&
            link_connectivity(&search, link, 2) == 2)
            vec_push(&backups->links, link);
    }
    cut_search_free(&search);
    return backups;
}

void backups_free(struct backups *backups)
{
    if (!backups)
        return;
    for (uint32_t link = 0; link < backups->distances->graph->link_count; link++) {
        vec_free(&backups->paths[link]);
        vec_free(&backups->dependents[link]);
    }
    vec_free(&backups->links);
    vec_free(&backups->marked);
    free(backups->paths);
    free(backups->dependents);
    free(backups->steps);
    free(backups->toward);
    free(backups);
}

static bool starts_at_stock(const struct topology *topology, uint32_t arc)
{
    return !router_repairs(&topology->routers.at[arc_near(topology, arc)->router]);
}

bool backups_link_can_have(const struct topology *topology, uint32_t link)
{
    return !starts_at_stock(topology, arc_of(link, 0)) ||
           !starts_at_stock(topology, arc_of(link, 1));
}

static void remove_value(u32_vec *values, uint32_t value)
{
    uint32_t at = 0;

    while (values->at[at] != value)
        at++;
    values->at[at] = values->at[--values->count];
}

void backups_assign(struct backups *backups, uint32_t link, const u32_vec *path)
{
    u32_vec *own = &backups->paths[link];

    vec_each (arc, own)
        remove_value(&backups->dependents[arc_link(*arc)], link);
    backups->count -= own->count > 0;
    own->count = 0;
    for (uint32_t i = 0; path && i < path->count; i++) {
        vec_push(own, path->at[i]);
        vec_push(&backups->dependents[arc_link(path->at[i])], link);
    }
    backups->count += own->count > 0;
}

void backups_copy(struct backups *to, const struct backups *from)
{
    vec_each (link, &to->links)
        backups_assign(to, *link, &from->paths[*link]);
}

void backups_path_from(const struct backups *backups, uint32_t arc, u32_vec *path)
{
    const struct topology *topology = backups->distances->graph->topology;
    const u32_vec *lead = &backups->paths[arc_link(arc)];

    path->count = 0;
    if (starts_at_stock(topology, arc))
        return;
    if (arc == lead_arc(topology, arc_link(arc)))
        path_append(path, lead->at, lead->count);
    else
        path_reverse(lead, path);
}

uint32_t backup_excess(const struct backups *backups, const u32_vec *path)
{
    const struct topology *topology = backups->distances->graph->topology;
    /* One more entry goes beneath: the packet's own label, or the SID that decapsulates. */
    unsigned room = lower_push_limit(topology, arc_near(topology, path->at[0])->router) - 1;
    uint32_t covered = 1;

    if (starts_at_stock(topology, path->at[0]))
        return 0;
    for (unsigned used = 0; covered < path->count; used++) {
        if (used == room || used == backups->goal.segments)
            return covered + 1;
        covered +=
            segments_node_reach(backups->distances, path->at + covered, path->count - covered) ?: 1;
    }
    return 0;
}

bool backup_fits(const struct backups *backups, const u32_vec *path)
{
    u32_vec back = {0};

    path_reverse(path, &back);
    bool fits = back.count && !backup_excess(backups, path) && !backup_excess(backups, &back);
    vec_free(&back);
    return fits;
}

void backups_mark_dependents(struct backups *backups, uint32_t link, uint32_t max_steps)
{
    vec_each (old, &backups->marked)
        backups->steps[*old] = NONE;
    backups->marked.count = 0;
    backups->steps[link] = 0;
    vec_push(&backups->marked, link);
    for (uint32_t done = 0; done < backups->marked.count; done++) {
        uint32_t nearer = backups->marked.at[done];

        if (backups->steps[nearer] == max_steps)
            break;
        vec_each (dependent, &backups->dependents[nearer]) {
            if (backups->steps[*dependent] != NONE)
                continue;
            backups->steps[*dependent] = backups->steps[nearer] + 1;
            backups->toward[*dependent] = nearer;
            vec_push(&backups->marked, *dependent);
        }
    }
}

uint32_t backups_cycle_through(struct backups *backups, uint32_t link, uint32_t limit)
{
    uint32_t least = NONE;

    backups_mark_dependents(backups, link, limit - 1);
    vec_each (arc, &backups->paths[link]) {
        if (backups->steps[arc_link(*arc)] < least)
            least = backups->steps[arc_link(*arc)];
    }
    return least == NONE ? 0 : least + 1;
}

uint32_t backups_shortest_cycle(struct backups *backups)
{
    uint32_t shortest = 0;

    for (uint32_t link = 0; link < backups->distances->graph->link_count; link++)
        shortest = backups_cycle_through(backups, link, shortest ? shortest - 1 : NONE) ?: shortest;
    return shortest;
}
