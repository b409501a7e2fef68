/* The thread that hears of carriers. It asks on the socket on which the kernel's notices arrive,
 * so answers and notices come in the order of what happened. */
#include <errno.h>

#include "router/kernel/interfaces.h"
#include "router/links/links.h"
#include "util/clock.h"

static void set_carrier(struct links *links, unsigned ifindex, bool carrier)
{
    bool returned = false;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->device.ifindex != ifindex || port->health.carrier == carrier)
            continue;
        port->health.carrier = returned = carrier;
        port->health.ask_interval_ns = port->health.echo.next_at = 0;
        links_update(links, port, clock_ns());
    }
    pthread_mutex_unlock(&links->lock);
    if (returned)
        thread_wake(&links->prober);
}

static void read_message(const struct nlmsghdr *message, void *context)
{
    const struct nlmsgerr *refusal = mnl_nlmsg_get_payload(message);
    struct interface interface;

    if (interface_parse(message, &interface))
        set_carrier(context, interface.ifindex, interface.carrier);
    else if (message->nlmsg_type == NLMSG_ERROR && refusal->error == -ENODEV)
        set_carrier(context, message->nlmsg_seq, false);
}

static bool ask(struct links *links, unsigned ifindex)
{
    const struct ifinfomsg header = {.ifi_index = ifindex};
    struct nlmsghdr *message =
        netlink_begin(&links->netlink, RTM_GETLINK, 0, &header, sizeof header);

    /* So that a refusal says which interface is gone. */
    message->nlmsg_seq = ifindex;
    mnl_attr_put_u32(message, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
    mnl_socket_sendto(links->netlink.socket, message, message->nlmsg_len);
    return netlink_drain(&links->netlink, read_message, links);
}

/* Lists every port's interface, or only those that need polling. */
static unsigned list_interfaces(struct links *links, bool all, unsigned list[FIB_MAX_PORTS])
{
    unsigned count = 0;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->device.ifindex && (all || (links->poll_interval_ns && port->device.polled)))
            list[count++] = port->device.ifindex;
    }
    pthread_mutex_unlock(&links->lock);
    return count;
}

void *carrier_watch(void *context)
{
    struct links *links = context;
    int socket = mnl_socket_get_fd(links->netlink.socket);
    uint64_t next_poll = 0;

    for (enum wakeup why; (why = thread_wait(&links->carrier, socket, next_poll)) != WAKE_STOP;) {
        bool complete = netlink_drain(&links->netlink, read_message, links);
        bool all = !complete || why == WAKE_CALLED;
        unsigned list[FIB_MAX_PORTS];

        if (!complete)
            notices_post(links->notices, (struct notice){.kind = NOTICE_RESYNC});
        if (!all && clock_ns() < next_poll)
            continue;
        unsigned count = list_interfaces(links, all, list);
        for (unsigned i = 0; i < count; i++) {
            if (!ask(links, list[i]))
                thread_wake(&links->carrier);
        }
        next_poll = count ? clock_ns() + links->poll_interval_ns : NEVER;
    }
    return NULL;
}
