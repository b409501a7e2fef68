/* Prints how many links the integer programme protects with no help from the heuristic.
 * Usage: backup_programme TOPO FAILURES SEGMENTS lazy|foreseen */
#include <string.h>

#include "plan/backups/programme.h"
#include "topology/load.h"

/* False once no solution is left. */
static bool solve_until_sound(struct programme *programme, struct backups *backups)
{
    struct budget budget = budget_start(NULL, INFINITY);
    uint32_t rows;

    do {
        struct mip_result result = mip_solve(&programme->mip, NULL, &budget, "");

        if (!result.values)
            return false;
        rows = programme->mip.rows.count;
        programme_refine(programme, result.values, backups);
        free(result.values);
    } while (programme->mip.rows.count > rows);
    return true;
}

int main(int argc, char **argv)
{
    struct error err;
    struct topology *topology = argc == 5 ? topology_load(argv[1], &err) : NULL;

    if (!topology)
        return STATUS_BAD_INPUT;

    struct backup_goal goal = {strtoul(argv[2], NULL, 10), strtoul(argv[3], NULL, 10)};
    struct backups *backups = backups_new(distances_new(graph_new(topology)), goal);
    struct programme programme = programme_new(backups);
    uint32_t most;

    if (!strcmp(argv[4], "foreseen"))
        programme_foresee(&programme, backups);
    do {
        most = backups->count;
        programme_limit_count(&programme, &backups->links, most + 1, topology->links.count + 1);
    } while (solve_until_sound(&programme, backups));
    printf("%u\n", most);
    return STATUS_OK;
}
