#include "router/kernel/tc.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

/* Debian 12's headers are older than tcx. */
#define TCX_INGRESS 46
#define TCX_BEFORE (1U << 3)
#define TCX_MAX_PROGRAMS 64

#define NAME_START "sidestep_"
#define HANDLE 0x5347
#define HANDLE_WITH_QDISC 0x5348 /* of the filter for whose sake the qdisc was made */
#define INGRESS_PRIORITY 0x5347  /* unless the host has a lower one */
#define LAST_PRIORITY 0xffff

static struct bpf_prog_info info_of(int program)
{
    struct bpf_prog_info info = {0};

    bpf_obj_get_info_by_fd(program, &info, &(__u32){sizeof info});
    return info;
}

static enum bpf_attach_type tcx_type(enum tc_side side)
{
    return TCX_INGRESS + side;
}

/* The programs on one side of tcx. */
struct chain {
    bool exists;
    int ours; /* a descriptor, or -1 */
    bool ours_is_in_place;
};

static struct chain read_chain(unsigned ifindex, enum tc_side side)
{
    __u32 ids[TCX_MAX_PROGRAMS], count = ARRAY_SIZE(ids), flags;
    struct chain chain = {!bpf_prog_query((int)ifindex, tcx_type(side), 0, &flags, ids, &count),
                          .ours = -1};

    for (__u32 i = 0; chain.exists && i < count && chain.ours < 0; i++) {
        int program = bpf_prog_get_fd_by_id(ids[i]);

        if (program >= 0 && !strncmp(info_of(program).name, NAME_START, strlen(NAME_START))) {
            chain.ours = program;
            chain.ours_is_in_place = i == (side == TC_INGRESS ? 0 : count - 1);
        } else if (program >= 0) {
            close(program);
        }
    }
    return chain;
}

static void leave_chain(const struct chain *chain, unsigned ifindex, enum tc_side side)
{
    if (chain->ours >= 0)
        bpf_prog_detach2(chain->ours, (int)ifindex, tcx_type(side));
}

/* Returns 0 or an errno value, as join_filters does. */
static int join_chain(const struct chain *chain, unsigned ifindex, enum tc_side side, int program)
{
    LIBBPF_OPTS(bpf_prog_attach_opts, options, .flags = side == TC_INGRESS ? TCX_BEFORE : 0);

    if (chain->ours_is_in_place && info_of(chain->ours).id == info_of(program).id)
        return 0;
    if (chain->ours_is_in_place) {
        options.flags = BPF_F_REPLACE;
        options.replace_prog_fd = chain->ours;
    } else {
        leave_chain(chain, ifindex, side);
    }
    return -bpf_prog_attach_opts(program, (int)ifindex, tcx_type(side), &options);
}

/* The filters on one side of a clsact qdisc. */
struct filters {
    uint32_t handle, priority, program; /* Sidestep's; 0 if there is none */
    u32_vec priorities;                 /* of all, ascending, that one's included */
};

static void read_filter(const struct nlmsghdr *message, void *context)
{
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *kind = netlink_attribute(message, sizeof *header, TCA_KIND);
    const struct nlattr *options = netlink_attribute(message, sizeof *header, TCA_OPTIONS);
    struct filters *filters = context;
    uint32_t priority = TC_H_MAJ(header->tcm_info) >> 16;

    if (!kind || netlink_u32(netlink_attribute(message, sizeof *header, TCA_CHAIN), 0))
        return;
    if (!filters->priorities.count || *vec_last(&filters->priorities) != priority)
        vec_push(&filters->priorities, priority);
    if (!strcmp(mnl_attr_get_str(kind), "bpf") &&
        (header->tcm_handle == HANDLE || header->tcm_handle == HANDLE_WITH_QDISC)) {
        filters->handle = header->tcm_handle;
        filters->priority = priority;
        filters->program = netlink_u32(netlink_nested(options, TCA_BPF_ID), 0);
    }
}

/* The older qdisc `ingress` has no egress side, and would answer for both with its one list. */
struct qdisc {
    unsigned ifindex;
    bool exists, is_clsact;
};

static void read_qdisc(const struct nlmsghdr *message, void *context)
{
    const struct tcmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *kind = netlink_attribute(message, sizeof *header, TCA_KIND);
    struct qdisc *qdisc = context;

    if (!kind || header->tcm_ifindex != (int)qdisc->ifindex || header->tcm_parent != TC_H_CLSACT)
        return;
    qdisc->is_clsact = !strcmp(mnl_attr_get_str(kind), "clsact");
    qdisc->exists = qdisc->is_clsact || !strcmp(mnl_attr_get_str(kind), "ingress");
}

static struct qdisc find_qdisc(struct netlink *netlink, unsigned ifindex)
{
    struct qdisc qdisc = {.ifindex = ifindex};

    /* Asking for one qdisc would be announced to all listeners as a change. */
    netlink_begin(netlink, RTM_GETQDISC, NLM_F_DUMP, &(struct tcmsg){0}, sizeof(struct tcmsg));
    netlink_call(netlink, read_qdisc, &qdisc);
    return qdisc;
}

static struct filters read_filters(struct netlink *netlink, unsigned ifindex, enum tc_side side)
{
    const struct tcmsg header = {
        .tcm_ifindex = (int)ifindex,
        .tcm_parent =
            TC_H_MAKE(TC_H_CLSACT, side == TC_INGRESS ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS)};
    struct filters filters = {0};

    netlink_begin(netlink, RTM_GETTFILTER, NLM_F_DUMP, &header, sizeof header);
    netlink_call(netlink, read_filter, &filters);
    if (filters.priorities.count && side == TC_EGRESS && !find_qdisc(netlink, ifindex).is_clsact)
        filters.priorities.count = filters.handle = 0;
    return filters;
}

static uint32_t count_others(const struct filters *filters)
{
    return filters->priorities.count - !!filters->handle;
}

static struct bpf_tc_hook hook_of(unsigned ifindex, enum bpf_tc_attach_point point)
{
    LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = (int)ifindex, .attach_point = point);

    return hook;
}

static enum bpf_tc_attach_point point_of(enum tc_side side)
{
    return side == TC_INGRESS ? BPF_TC_INGRESS : BPF_TC_EGRESS;
}

static void leave_filters(const struct filters *filters, unsigned ifindex, enum tc_side side)
{
    struct bpf_tc_hook hook = hook_of(ifindex, point_of(side));
    LIBBPF_OPTS(bpf_tc_opts, options, .handle = filters->handle, .priority = filters->priority);

    if (filters->handle)
        bpf_tc_detach(&hook, &options);
}

/* The free priority that is nearest to the front, or to the end, of the host's. */
static uint32_t choose_priority(const struct filters *filters, enum tc_side side)
{
    uint32_t chosen = side == TC_EGRESS ? LAST_PRIORITY : 0;

    for (uint32_t i = 0; i < filters->priorities.count; i++) {
        uint32_t taken =
            filters->priorities.at[side == TC_EGRESS ? filters->priorities.count - 1 - i : i];

        if (filters->handle && taken == filters->priority)
            continue;
        if (!chosen)
            chosen = MAX(MIN(taken - 1, INGRESS_PRIORITY), 1);
        if (chosen == taken)
            chosen += side == TC_EGRESS ? -1 : 1;
    }
    return chosen ?: INGRESS_PRIORITY;
}

static int join_filters(struct netlink *netlink, const struct filters *filters, unsigned ifindex,
                        enum tc_side side, int program)
{
    struct bpf_tc_hook hook = hook_of(ifindex, point_of(side));
    LIBBPF_OPTS(bpf_tc_opts, options, .prog_fd = program, .handle = filters->handle ?: HANDLE,
                .priority = choose_priority(filters, side), .flags = BPF_TC_F_REPLACE);
    bool moves = options.priority != filters->priority;

    if (filters->handle && !moves && filters->program == info_of(program).id)
        return 0;
    struct qdisc qdisc = find_qdisc(netlink, ifindex);

    if (qdisc.exists && !qdisc.is_clsact && side == TC_EGRESS)
        return EEXIST;
    if (!qdisc.exists && !bpf_tc_hook_create(&hook))
        options.handle = HANDLE_WITH_QDISC;
    int code = -bpf_tc_attach(&hook, &options);

    if (!code && moves)
        leave_filters(filters, ifindex, side);
    return code;
}

int tc_attach(struct netlink *netlink, unsigned ifindex, enum tc_side side, int program,
              struct error *err)
{
    struct chain chain = read_chain(ifindex, side);
    struct filters filters = read_filters(netlink, ifindex, side);
    bool by_tcx = chain.exists && (side == TC_INGRESS || !count_others(&filters));
    int code = by_tcx ? join_chain(&chain, ifindex, side, program)
                      : join_filters(netlink, &filters, ifindex, side, program);

    if (by_tcx)
        leave_filters(&filters, ifindex, side);
    else
        leave_chain(&chain, ifindex, side);
    if (chain.ours >= 0)
        close(chain.ours);
    vec_free(&filters.priorities);
    if (code == EEXIST && !by_tcx)
        return fail_system(err, 0,
                           "its qdisc \"ingress\" leaves no place for an egress hook before Linux "
                           "6.6; use clsact for the same filters");
    return code ? fail_system(err, code, "cannot attach a tc program") : 0;
}

bool tc_is_shadowed(struct netlink *netlink, unsigned ifindex, enum tc_side side)
{
    struct filters filters = read_filters(netlink, ifindex, side);
    bool is_shadowed = filters.handle && filters.priorities.at[0] != filters.priority;

    vec_free(&filters.priorities);
    return is_shadowed;
}

bool tc_detach(struct netlink *netlink, unsigned ifindex)
{
    struct bpf_tc_hook qdisc = hook_of(ifindex, BPF_TC_INGRESS | BPF_TC_EGRESS);
    bool found = false, made_qdisc = false, is_shared = false;

    for (enum tc_side side = TC_INGRESS; side <= TC_EGRESS; side++) {
        struct chain chain = read_chain(ifindex, side);
        struct filters filters = read_filters(netlink, ifindex, side);

        leave_chain(&chain, ifindex, side);
        leave_filters(&filters, ifindex, side);
        found |= chain.ours >= 0 || filters.handle;
        made_qdisc |= filters.handle == HANDLE_WITH_QDISC;
        is_shared |= count_others(&filters);
        if (chain.ours >= 0)
            close(chain.ours);
        vec_free(&filters.priorities);
    }
    if (made_qdisc && !is_shared)
        bpf_tc_hook_destroy(&qdisc);
    return found;
}
