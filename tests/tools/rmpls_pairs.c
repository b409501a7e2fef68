/* Prints how many protection pairs R-MPLS keeps, cuts as bad, and cuts undecided.
 * Usage: rmpls_pairs TOPO link|node [paper]
 * With "paper" it applies Definition 9 as published, and searches a thousand times as long. */
#include <string.h>

#include "protect/rmpls/protections.h"
#include "topology/load.h"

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

    struct cycle_rules rules =
        argc > 3 ? (struct cycle_rules){1000 * CYCLE_RULES.effort, true} : CYCLE_RULES;
    struct pair_counts counts =
        rmpls_choose_backups(protections_new(compiler, true), 2 * topology->links.count, rules);
    printf("%u %u %u\n", counts.kept, counts.bad, counts.undecided);
    return STATUS_OK;
}
