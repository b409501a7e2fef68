#include "router/kernel/qdiscs.h"

#include <string.h>

static const struct {
    const char *kind;
    enum qdisc_job job;
} known[] = {
    {"tbf", QDISC_SHAPES},     {"htb", QDISC_SHAPES},      {"hfsc", QDISC_SHAPES},
    {"cake", QDISC_SHAPES},    {"cbq", QDISC_SHAPES},      {"netem", QDISC_SHAPES},
    {"prio", QDISC_SHAPES},    {"drr", QDISC_SHAPES},      {"ets", QDISC_SHAPES},
    {"qfq", QDISC_SHAPES},     {"cbs", QDISC_SHAPES},      {"taprio", QDISC_SHAPES},
    {"clsact", QDISC_FILTERS}, {"ingress", QDISC_FILTERS},
};

static void collect(const struct nlmsghdr *message, void *context)
{
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *kind = netlink_attribute(message, sizeof *header, TCA_KIND);
    qdisc_vec *qdiscs = context;

    for (size_t i = 0; kind && i < ARRAY_SIZE(known); i++) {
        if (!strcmp(known[i].kind, mnl_attr_get_str(kind)))
            vec_push(qdiscs, (struct qdisc){header->tcm_ifindex, known[i].job});
    }
}

/* A kernel without traffic control refuses, and has none. */
qdisc_vec qdiscs_read(struct netlink *netlink)
{
    const struct tcmsg header = {0};
    qdisc_vec qdiscs = {0};

    netlink_begin(netlink, RTM_GETQDISC, NLM_F_DUMP, &header, sizeof header);
    netlink_call(netlink, collect, &qdiscs);
    return qdiscs;
}

unsigned qdiscs_on(const qdisc_vec *qdiscs, unsigned ifindex)
{
    unsigned jobs = 0;

    vec_each (qdisc, qdiscs)
        jobs |= qdisc->ifindex == ifindex ? qdisc->job : 0;
    return jobs;
}
