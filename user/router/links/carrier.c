/* The thread that hears of carriers. It asks on the socket on which the kernel's notices arrive,
 * so answers and notices come in the order of what happened. */
#include <errno.h>

#include "router/kernel/carrier_counts.h"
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

/* The interfaces that are polled. */
struct watches {
    int sysfs;
    unsigned count;
    unsigned ifindexes[FIB_MAX_PORTS];
    struct carrier_counts counts[FIB_MAX_PORTS];
};

static void ask_or_resync(struct links *links, unsigned ifindex)
{
    if (!ask(links, ifindex))
        thread_wake(&links->carrier);
}

static void close_watches(struct watches *watches)
{
    while (watches->count)
        carrier_counts_close(&watches->counts[--watches->count]);
}

/* The counts are read before the questions are asked, so no change falls between them. */
static void start_afresh(struct links *links, struct watches *watches)
{
    unsigned all[FIB_MAX_PORTS];

    close_watches(watches);
    watches->count = list_interfaces(links, false, watches->ifindexes);
    if (watches->count && watches->sysfs < 0)
        watches->sysfs = carrier_counts_mount();
    for (unsigned i = 0; i < watches->count; i++)
        carrier_counts_open(&watches->counts[i], watches->sysfs, watches->ifindexes[i]);
    for (unsigned i = list_interfaces(links, true, all); i--;)
        ask_or_resync(links, all[i]);
}

static void poll_watches(struct links *links, struct watches *watches)
{
    for (unsigned i = 0; i < watches->count; i++) {
        struct carrier_news news = carrier_counts_read(&watches->counts[i]);

        if (news.lost)
            set_carrier(links, watches->ifindexes[i], false);
        if (news.unsure)
            ask_or_resync(links, watches->ifindexes[i]);
    }
}

void *carrier_watch(void *context)
{
    struct links *links = context;
    int socket = mnl_socket_get_fd(links->netlink.socket);
    struct watches watches = {.sysfs = -1};
    enum wakeup why = WAKE_CALLED;

    while (why != WAKE_STOP) {
        bool complete = netlink_drain(&links->netlink, read_message, links);

        if (!complete)
            notices_post(links->notices, (struct notice){.kind = NOTICE_RESYNC});
        if (!complete || why == WAKE_CALLED)
            start_afresh(links, &watches);
        else
            poll_watches(links, &watches);
        why = thread_wait(&links->carrier, socket,
                          watches.count ? clock_ns() + links->poll_interval_ns : NEVER);
    }
    close_watches(&watches);
    close_if_open(&watches.sysfs);
    return NULL;
}
