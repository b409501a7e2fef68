#include "topology/builder/builder.h"

#include "topology/syntax/text.h"
#include "wire.h"

int topology_build(struct topology *topology, const struct node *root, struct error *err)
{
    topology->source = root;
    topology->settings.scheme = SCHEME_TI_MFA;
    topology->settings.depth = 2;
    topology->failure_labels = WIRE_FAILURE_BLOCK_DEFAULT;
    topology->srv6.reduced = true;
    prefix_parse("fcbb:bb00::/32", &topology->srv6.block);
    prefix_parse("fcbb:bb01::/32", &topology->srv6.repair_source);

    if (read_keys(topology, topology_keys, root, "the topology", topology, err) ||
        build_routers(topology, err) || build_prefixes(topology, err) ||
        build_links(topology, err) || build_lans(topology, err) || build_srlgs(topology, err) ||
        build_identities(topology, err) || build_interfaces(topology, err) ||
        build_pairs(topology, err) || build_paths(topology, err) || build_policies(topology, err) ||
        build_labels(topology, err) || build_sids(topology, err))
        return -1;
    build_delays(topology);
    build_exits(topology);
    vec_each (note, &topology->document.notes)
        vec_push(&topology->notes, text_make_printable(pool_strdup(&topology->pool, *note)));
    return 0;
}
