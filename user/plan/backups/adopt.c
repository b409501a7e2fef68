#include "plan/backups/adopt.h"

#include <string.h>

static int compare_names(const void *a, const void *b, void *topology)
{
    const struct link *links = ((const struct topology *)topology)->links.at;

    return strcmp(links[*(const uint32_t *)a].name, links[*(const uint32_t *)b].name);
}

struct backup_adoption backup_adopt(struct topology *topology, struct backup_plan plan)
{
    struct backup_adoption adoption = {topology, .plan = plan};
    u32_vec links = {0};

    adoption.shortest_cycle = backups_shortest_cycle(plan.backups);
    adoption.on_a_ring = xcalloc(topology->links.count, sizeof *adoption.on_a_ring);
    vec_each (link, &plan.backups->links)
        adoption.on_a_ring[*link] = true;
    for (uint32_t link = 0; link < topology->links.count; link++)
        vec_push(&links, link);
    if (links.count)
        qsort_r(links.at, links.count, sizeof *links.at, compare_names, topology);
    vec_each (link, &links) {
        struct link_end *ends = topology->links.at[*link].ends;

        for (unsigned back = 0; back < 2; back++) {
            uint32_t arc = lead_arc(topology, *link) ^ back;

            backups_path_from(plan.backups, arc, &ends[arc & 1].backup);
            if (ends[arc & 1].backup.count)
                vec_push(&adoption.arcs, arc);
        }
        if (!topology->links.at[*link].down && !(ends[0].backup.count && ends[1].backup.count))
            vec_push(&adoption.unprotected, *link);
    }
    vec_free(&links);
    return adoption;
}

const char *backup_why_unprotected(const struct backup_adoption *adoption, uint32_t link)
{
    const struct link_end *ends = adoption->topology->links.at[link].ends;

    if (!adoption->on_a_ring[link])
        return "it is a bridge";
    if (ends[0].backup.count || ends[1].backup.count ||
        !backups_link_can_have(adoption->topology, link))
        return "a stock router repairs nothing";
    return "no path is left within the limits on cycles and segments";
}

void backup_adoption_free(struct backup_adoption *adoption)
{
    vec_free(&adoption->arcs);
    vec_free(&adoption->unprotected);
    free(adoption->on_a_ring);
    backups_free(adoption->plan.backups);
}
