#include "plan/order.h"

static int compare_indexes(const void *a, const void *b, void *routers)
{
    const struct router *at = routers;

    return COMPARE(at[*(const uint32_t *)a].index, at[*(const uint32_t *)b].index);
}

uint32_t *routers_by_index(const struct topology *topology)
{
    uint32_t *order = xcalloc(topology->routers.count, sizeof *order);

    for (uint32_t router = 0; router < topology->routers.count; router++)
        order[router] = router;
    qsort_r(order, topology->routers.count, sizeof *order, compare_indexes, topology->routers.at);
    return order;
}
