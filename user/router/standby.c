#include "router/standby.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "router/control.h"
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

bool standby_may_end(struct links *links, struct standby_news news, uint64_t began_at)
{
    port_vec ports = links_snapshot(links);
    bool waits = news.is_outdated, has_links = false, has_way_out = false;

    vec_each (port, &ports) {
        if (port->role != FIB_PORT_CORE || port->marked_down)
            continue;
        has_links |= port->device.ifindex != 0;
        waits |= port->health.state != PORT_UP;
        has_way_out |=
            port->health.state == PORT_UP && (news.has_peers || !port_may_lack_sidestep(port));
    }
    vec_free(&ports);
    return (has_way_out || !has_links) && (!waits || clock_ns() >= began_at + PATIENCE_NS);
}

void standby_note(bool stands_by)
{
    struct runtime_path path;
    struct error ignored;

    if (runtime_path(NULL, RUNTIME_STANDBY, &path, &ignored))
        return;
    if (stands_by)
        mknod(path.text, S_IFREG | 0644, 0);
    else
        unlink(path.text);
}

bool standby_is_noted(void)
{
    struct runtime_path path;
    struct error ignored;

    return !runtime_path(NULL, RUNTIME_STANDBY, &path, &ignored) && !access(path.text, F_OK);
}
