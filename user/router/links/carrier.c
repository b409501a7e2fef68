/* The thread that hears of carriers. It asks on the socket on which the kernel's notices arrive,
 * so answers and notices come in the order of what happened. */
#include <errno.h>

#include "router/kernel/carrier_counts.h"
#include "router/kernel/interfaces.h"
#include "router/links/probes.h"
#include "util/clock.h"

/* IS_OFF is NULL for news that does not say whether the interface has been set down. */
static void set_carrier(struct links *links, unsigned ifindex, bool carrier, const bool *is_off)
{
    bool returned = false;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->device.ifindex != ifindex ||
            (port->health.carrier == carrier && (!is_off || port->health.is_off == *is_off)))
            continue;
        port->health.is_off = is_off ? *is_off : port->health.is_off;
        port->health.carrier = returned = carrier;
        port->neighbour.questions.interval_ns = port->neighbour.echo.next_at = 0;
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
        set_carrier(context, interface.ifindex, interface.carrier, &(bool){!interface.up});
    else if (message->nlmsg_type == NLMSG_ERROR && refusal->error == -ENODEV)
        set_carrier(context, message->nlmsg_seq, false, &(bool){true});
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

/* Lists the ports' interfaces that have at least this many WATCHERS. */
static unsigned list_interfaces(struct links *links, unsigned watchers,
                                unsigned list[FIB_MAX_PORTS])
{
    unsigned count = 0;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->device.ifindex && !port->repeats && port->device.watchers >= watchers)
            list[count++] = port->device.ifindex;
    }
    pthread_mutex_unlock(&links->lock);
    return count;
}

/* The interfaces that one thread polls. */
struct watches {
    unsigned rank; /* 1 for the carrier thread, 2 for its deputy */
    int sysfs;
    unsigned count;
    unsigned ifindexes[FIB_MAX_PORTS];
    struct carrier_counts counts[FIB_MAX_PORTS];
};

static void close_watches(struct watches *watches)
{
    while (watches->count)
        carrier_counts_close(&watches->counts[--watches->count]);
}

static void open_watches(struct links *links, struct watches *watches)
{
    close_watches(watches);
    if (!links->poll_interval_ns)
        return;
    thread_keep_to_half(list_interfaces(links, 2, watches->ifindexes) ? watches->rank : 0);
    watches->count = list_interfaces(links, watches->rank, watches->ifindexes);
    if (watches->count && watches->sysfs < 0)
        watches->sysfs = carrier_counts_mount();
    for (unsigned i = 0; i < watches->count; i++)
        carrier_counts_open(&watches->counts[i], watches->sysfs, watches->ifindexes[i]);
}

static void ask_or_resync(struct links *links, unsigned ifindex)
{
    if (!ask(links, ifindex))
        thread_wake(&links->carrier);
}

static void poll_watches(struct links *links, struct watches *watches)
{
    for (unsigned i = 0; i < watches->count; i++) {
        struct carrier_news news = carrier_counts_read(&watches->counts[i]);

        if (news.lost)
            set_carrier(links, watches->ifindexes[i], false, NULL);
        if (news.unsure && watches->rank == 1)
            ask_or_resync(links, watches->ifindexes[i]);
        else if (news.returned)
            thread_wake(&links->carrier);
    }
}

static uint64_t next_poll(const struct links *links, const struct watches *watches)
{
    return watches->count ? clock_ns() + links->poll_interval_ns : NEVER;
}

/* The counts are read before the questions are asked, so no change falls between them. */
static void start_afresh(struct links *links, struct watches *watches)
{
    unsigned all[FIB_MAX_PORTS];

    open_watches(links, watches);
    for (unsigned i = list_interfaces(links, 0, all); i--;)
        ask_or_resync(links, all[i]);
}

void *carrier_watch(void *context)
{
    struct links *links = context;
    int socket = mnl_socket_get_fd(links->netlink.socket);
    struct watches watches = {.rank = 1, .sysfs = -1};

    for (enum wakeup why = WAKE_CALLED; why != WAKE_STOP;
         why = thread_wait(&links->carrier, socket, next_poll(links, &watches))) {
        bool complete = netlink_drain(&links->netlink, read_message, links);

        if (!complete)
            notices_post(links->notices, (struct notice){.kind = NOTICE_RESYNC});
        if (!complete || why == WAKE_CALLED)
            start_afresh(links, &watches);
        else
            poll_watches(links, &watches);
    }
    close_watches(&watches);
    fd_close_if_open(&watches.sysfs);
    return NULL;
}

/* The kernel cannot be interrupted while it goes through its routes, and may do so on the carrier
 * thread's CPU. So a deputy keeps to other CPUs, and looks for losses too. */
void *carrier_deputy(void *context)
{
    struct links *links = context;
    struct watches watches = {.rank = 2, .sysfs = -1};

    for (enum wakeup why = WAKE_CALLED; why != WAKE_STOP;
         why = thread_wait(&links->deputy, -1, next_poll(links, &watches))) {
        if (why == WAKE_CALLED) {
            open_watches(links, &watches);
            /* A return that this has just stepped over must not be missed. */
            thread_wake(&links->carrier);
        }
        poll_watches(links, &watches);
    }
    close_watches(&watches);
    fd_close_if_open(&watches.sysfs);
    return NULL;
}
