#include "router/standby.h"

#include <sys/stat.h>
#include <unistd.h>

#include "router/control.h"
#include "router/kernel/routes.h"
#include "tables/contest.h"

#define PATIENCE_NS (2 * SECOND)
/* A neighbour without an address is found by its next hello, which OSPF sends every 10 s. */
#define HELLO_PATIENCE_NS (12 * SECOND)
#define LATE_NS (100 * MILLISECOND)
/* A neighbour that has just started needs this long to tell who is stock, or that it is late. */
#define NEWS_NS (4 * LATE_NS)

int standby_yield_labels(struct netlink *netlink, struct fib *image, struct error *err)
{
    u32_vec labels = {0};
    int result = routes_read_labels(netlink, &labels, err);

    vec_each (label, &labels)
        contest_yield_label(image, *label);
    vec_free(&labels);
    return result;
}

/* Also true until the port's first check of redirects has ended. */
static bool only_the_kernel_gets_through(const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;

    return port_state_is_misfit(port->health.state) ||
           (port->health.carrier && neighbour_is_checkable(neighbour) &&
            (!neighbour->redirects.concluded || neighbour->redirects.fails));
}

bool standby_may_end(struct standby *standby, struct links *links, bool is_outdated)
{
    port_vec ports = links_snapshot(links);
    uint64_t now = clock_ns();
    bool awaits_news = is_outdated, awaits_link = false, has_links = false, has_way_out = false;

    standby->waits_since = standby->waits_since ?: now;
    vec_each (port, &ports) {
        enum port_state state = port->health.state;

        if (port->role != FIB_PORT_CORE || port->marked_down)
            continue;
        has_links |= port->device.ifindex != 0;
        has_way_out |= state == PORT_UP;
        awaits_link |= state != PORT_UP;
        awaits_news |= now < port->health.changed_at + NEWS_NS;
        standby->awaits_hello |=
            state == PORT_UNRESOLVED && !neighbour_has_address(&port->neighbour);
        if (only_the_kernel_gets_through(port))
            standby->waits_since = now;
    }
    vec_free(&ports);
    uint64_t waited = now - standby->waits_since;
    uint64_t patience = standby->awaits_hello ? HELLO_PATIENCE_NS : PATIENCE_NS;

    standby->is_late |= awaits_link && waited >= LATE_NS;
    return (has_way_out || !has_links) && (waited >= patience || !(awaits_link || awaits_news));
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
