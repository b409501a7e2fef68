#include "router/kernel/queues.h"

#include <linux/pkt_sched.h>
#include <string.h>
#include <sys/param.h>

/* The kernel's version of a structure may be longer or shorter. */
static bool read_struct(const struct nlattr *attribute, void *to, size_t size)
{
    if (attribute)
        memcpy(to, mnl_attr_get_payload(attribute), MIN(size, mnl_attr_get_payload_len(attribute)));
    return attribute;
}

/* A root qdisc's figures include its children's. netem's drops and delays stand for a line's. */
static void collect_qdisc(const struct nlmsghdr *message, void *queues)
{
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *kind = netlink_attribute(message, sizeof *header, TCA_KIND);
    struct tc_stats stats = {0};

    if (header->tcm_parent == TC_H_ROOT && kind && strcmp(mnl_attr_get_str(kind), "netem") != 0 &&
        read_struct(netlink_attribute(message, sizeof *header, TCA_STATS), &stats, sizeof stats))
        vec_push((queue_vec *)queues,
                 (struct queue){header->tcm_ifindex, stats.drops, stats.qlen, stats.backlog});
}

static void collect_device(const struct nlmsghdr *message, void *queues)
{
    const struct if_stats_msg *header = mnl_nlmsg_get_payload(message);
    struct rtnl_link_stats64 stats = {0};

    if (read_struct(netlink_attribute(message, sizeof *header, IFLA_STATS_LINK_64), &stats,
                    sizeof stats))
        vec_push((queue_vec *)queues,
                 (struct queue){header->ifindex, .drops = stats.tx_dropped + stats.tx_fifo_errors +
                                                          stats.rx_missed_errors +
                                                          stats.rx_fifo_errors});
}

queue_vec queues_read(struct netlink *netlink)
{
    const struct if_stats_msg devices = {.filter_mask = IFLA_STATS_FILTER_BIT(IFLA_STATS_LINK_64)};
    const struct tcmsg qdiscs = {0};
    queue_vec queues = {0};

    netlink_begin(netlink, RTM_GETQDISC, NLM_F_DUMP, &qdiscs, sizeof qdiscs);
    netlink_call(netlink, collect_qdisc, &queues);
    netlink_begin(netlink, RTM_GETSTATS, NLM_F_DUMP, &devices, sizeof devices);
    netlink_call(netlink, collect_device, &queues);
    return queues;
}

struct queue queues_of(const queue_vec *queues, unsigned ifindex)
{
    struct queue sum = {.ifindex = ifindex};

    vec_each (queue, queues) {
        if (queue->ifindex != ifindex)
            continue;
        sum.drops += queue->drops;
        sum.waiting_frames += queue->waiting_frames;
        sum.waiting_bytes += queue->waiting_bytes;
    }
    return sum;
}
