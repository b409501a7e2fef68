/* The readers of demands: CSV, REPETITA and SNDlib. */
#include <string.h>

#include "topology/demands.h"
#include "topology/load.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char network[] = "routers: [Zürich, NO, 010]";
    static struct topology *topology;
    struct demands demands = {0};
    struct error err = {0};

    topology = topology ?: topology_parse("network", network, strlen(network), &err);
    if (demands_parse(&demands, topology, data, size, &err) && err.status != STATUS_BAD_INPUT)
        abort();
    vec_each (demand, &demands.list) {
        if (demand->from > 2 || demand->to > 2 || !(demand->rate >= 0))
            abort();
    }
    demands_free(&demands);
    return 0;
}
