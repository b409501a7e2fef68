#include "router/standby.h"

#include <string.h>

#include "router/kernel/sysctl.h"
#include "tables/contest.h"

#define PATIENCE_NS (2 * SECOND)

void standby_yield(struct fib *image)
{
    struct prefix prefix;

    for (uint32_t i = 0; i < image->prefix_count; i++)
        contest_mark(image, i, image_prefix(image, i, &prefix)->action != FIB_LOCAL);
    /* A label that the tables lack goes to the kernel. */
    if (image->labels && sysctl_read(sysctl_of_mpls_table()) > 0)
        memset((char *)image + image->labels, 0,
               (LABEL_LIMIT >> FIB_LABEL_PAGE_BITS) * sizeof(fib_ref));
}

bool standby_may_end(struct links *links, bool is_outdated, uint64_t began_at)
{
    port_vec ports = links_snapshot(links);
    bool waits = is_outdated;

    vec_each (port, &ports)
        waits |= port->role == FIB_PORT_CORE && !port->marked_down && port->health.state != PORT_UP;
    vec_free(&ports);
    return !waits || clock_ns() >= began_at + PATIENCE_NS;
}
