/* Prints how many protection pairs R-MPLS keeps, cuts as bad, and cuts undecided.
 * Usage: rmpls_pairs TOPO link|node [EFFORT] */
#include <string.h>

#include "protect/rmpls/protections.h"

int main(int argc, char **argv)
{
    struct error err;
    struct topology *topology = argc >= 3 ? topology_load(argv[1], &err) : NULL;

    if (!topology)
        return STATUS_BAD_INPUT;
    topology->settings.scheme = SCHEME_NONE;
    topology->settings.protect = strcmp(argv[2], "node") ? PROTECT_LINK : PROTECT_NODE;

    struct compiler *compiler = compiler_new(topology, &err);
    if (!compiler)
        return STATUS_BAD_INPUT;

    struct pair_counts counts =
        choose_loop_free_backups(protections_new(compiler, true), 2 * topology->links.count,
                                 argc > 3 ? strtoul(argv[3], NULL, 10) : CYCLE_SEARCH_EFFORT);
    printf("%u %u %u\n", counts.kept, counts.bad, counts.undecided);
    return STATUS_OK;
}
