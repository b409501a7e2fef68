#include "router/guard/spares.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/nexthop.h>
#include <string.h>
#include <sys/param.h>

#include "router/guard/copies.h"
#include "router/guard/label_spares.h"

#define GROUPS (RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE | RTMGRP_LINK | RTMGRP_IPV4_IFADDR)
#define READ_DELAY_NS (20 * MILLISECOND)
/* Reading all routes may take this share of the time. */
#define READ_SHARE 10
/* The kernel asks a neighbour again after 15 s at the soonest, unless it is told otherwise. */
#define CONFIRM_INTERVAL_NS (2 * SECOND)
#define NEIGHBOUR_RETRY_NS (2 * SECOND)
/* While BGP's routes are left out it hears nothing of them, and looks whether they have become few.
 */
#define RECOUNT_NS (300 * SECOND)

struct keeper {
    struct netlink netlink, notices;
    struct copies copies;
    bool filters_bgp;
    bool has_label_spares;
    uint64_t labels_until; /* when the copies of deleted label routes go */
    uint64_t read_at, read_not_before, settle_at, confirm_at;
    unsigned long seen;
};

static void read_soon(struct keeper *keeper, uint64_t delay_ns)
{
    keeper->read_at = MIN(keeper->read_at, MAX(clock_ns() + delay_ns, keeper->read_not_before));
}

/* Leaves out the notices that its own requests cause, and those of BGP's routes if they are many.
 */
static void set_filter(struct keeper *keeper)
{
    const uint32_t own = htonl(mnl_socket_get_portid(keeper->netlink.socket));
    const uint8_t skip = keeper->copies.omits_bgp ? 0 : 6;
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, own, 7, skip),
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_NEWROUTE), 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_DELROUTE), 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_protocol)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTPROT_BGP, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTPROT_BIRD, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(steps), steps};

    setsockopt(mnl_socket_get_fd(keeper->notices.socket), SOL_SOCKET, SO_ATTACH_FILTER, &filter,
               sizeof filter);
    keeper->filters_bgp = keeper->copies.omits_bgp;
}

static void take_notice(const struct nlmsghdr *message, void *context)
{
    struct keeper *keeper = context;
    uint16_t type = message->nlmsg_type;

    if (type == RTM_DELROUTE && route_incoming_label(message) != NONE &&
        label_spares_replace(&keeper->netlink, &keeper->copies.ports, message)) {
        keeper->has_label_spares = true;
        keeper->labels_until = clock_ns() + SPARES_HOLD_NS;
    }
    if (type == RTM_NEWROUTE || type == RTM_DELROUTE
            ? !copies_take(&keeper->copies, message, true)
            : type != RTM_NEWNEXTHOP && type != RTM_NEWADDR)
        read_soon(keeper, READ_DELAY_NS);
}

static void take_route(const struct nlmsghdr *message, void *context)
{
    struct keeper *keeper = context;

    keeper->seen++;
    copies_take(&keeper->copies, message, false);
}

static void read_neighbours(struct keeper *keeper)
{
    struct copies *copies = &keeper->copies;
    bool has_lan = false;
    struct error ignored;

    vec_each (port, &copies->ports)
        has_lan |= port->is_on_lan;
    copies->neighbours.count = 0;
    if (has_lan)
        neighbour_entries_read(&keeper->netlink, &copies->neighbours, &ignored);
}

/* The notices that have come meanwhile are taken afterwards, so the newest word on a route holds.
 */
static void read_routes(struct spares *spares)
{
    struct keeper *keeper = spares->keeper;
    struct copies *copies = &keeper->copies;
    uint64_t began = clock_ns();

    read_neighbours(keeper);
    copies_begin_reading(copies);
    keeper->seen = 0;
    routes_begin_dump(&keeper->netlink);
    int code = netlink_send(&keeper->netlink) ?: EINPROGRESS;

    while (code == EINPROGRESS && !spares->thread.stopping)
        code = netlink_receive(&keeper->netlink, take_route, keeper);
    copies_end_reading(copies);
    keeper->read_at = NEVER;
    keeper->read_not_before = began + READ_SHARE * (clock_ns() - began);
    spares->seen = keeper->seen;
    if (code)
        read_soon(keeper, READ_DELAY_NS);
    if (copies->omits_bgp && copies->left_out < SPARES_MAX_BGP / 2) {
        copies->omits_bgp = false;
        read_soon(keeper, 0);
    }
}

static bool may_confirm(const neighbour_entry_vec *present, const struct neighbour_entry *wanted)
{
    vec_each (entry, present) {
        if (entry->ifindex == wanted->ifindex && address_equal(&entry->address, &wanted->address))
            return !entry->permanent &&
                   (!entry->resolved || !memcmp(entry->mac, wanted->mac, ETH_ALEN));
    }
    return true;
}

/* The kernel sends nothing to a gateway that it cannot resolve. A dead one answers no question, and
 * on a LAN a question to all belongs to no port. Returns whether it must be called again. */
static bool confirm_gateways(struct keeper *keeper)
{
    const struct copies *copies = &keeper->copies;
    neighbour_entry_vec present = {0};
    bool is_needed = false;
    struct error ignored;

    vec_each (port, &copies->ports) {
        if (!port->has_failed || !port->has_peer || port->is_tunnel || port->way == GUARD_STAY)
            continue;
        if (!is_needed)
            neighbour_entries_read(&keeper->netlink, &present, &ignored);
        is_needed = true;
        for (uint32_t i = 0; i < dict_count(&copies->gateways); i++) {
            struct gateway_use use;

            memcpy(&use, dict_key(&copies->gateways, i, NULL), sizeof use);
            struct neighbour_entry entry = {use.address, .ifindex = port->ifindex};

            memcpy(entry.mac, port->mac, ETH_ALEN);
            if (use.slot == port->slot && may_confirm(&present, &entry))
                neighbour_entry_confirm(&keeper->netlink, &entry);
        }
    }
    vec_free(&present);
    return is_needed;
}

/* Whether routes that had no port may have one now. */
static bool has_new_ports(const port_plan_vec *old, const port_plan_vec *next)
{
    bool differs = old->count != next->count;

    for (uint32_t i = 0; i < next->count && !differs; i++) {
        const struct port_plan *a = &old->at[i], *b = &next->at[i];

        differs = a->slot != b->slot || a->ifindex != b->ifindex || a->has_peer < b->has_peer ||
                  a->is_on_lan != b->is_on_lan;
    }
    return differs;
}

static void take_plan(struct spares *spares)
{
    struct keeper *keeper = spares->keeper;
    struct copies *copies = &keeper->copies;

    pthread_mutex_lock(&spares->lock);
    if (spares->must_read ||
        (spares->has_next && has_new_ports(&copies->ports, &spares->next_ports)))
        read_soon(keeper, 0);
    if (spares->has_next) {
        vec_free(&copies->ports);
        dict_free(&copies->bypassed);
        copies->ports = spares->next_ports;
        copies->bypassed = spares->next_bypassed;
        spares->next_ports = (port_plan_vec){0};
        spares->next_bypassed = (struct dict){0};
        keeper->settle_at = 0;
    }
    spares->has_next = spares->must_read = false;
    pthread_mutex_unlock(&spares->lock);
}

static void settle_labels(struct keeper *keeper)
{
    bool is_needed = keeper->has_label_spares;

    vec_each (port, &keeper->copies.ports)
        is_needed |= port->has_failed;
    if (is_needed)
        keeper->has_label_spares = label_spares_settle(&keeper->netlink, &keeper->copies.ports,
                                                       clock_ns() < keeper->labels_until);
}

static void work(struct spares *spares)
{
    struct keeper *keeper = spares->keeper;
    struct copies *copies = &keeper->copies;

    take_plan(spares);
    if (clock_ns() >= keeper->settle_at)
        settle_labels(keeper);
    if (clock_ns() >= keeper->read_at) {
        netlink_drain(&keeper->notices, take_notice, keeper);
        read_routes(spares);
        settle_labels(keeper);
        keeper->settle_at = 0;
    }
    if (!netlink_drain(&keeper->notices, take_notice, keeper))
        read_soon(keeper, 0);
    if (spares->thread.stopping)
        return;
    bool all = clock_ns() >= keeper->settle_at;

    if (all || clock_ns() >= keeper->confirm_at)
        keeper->confirm_at = confirm_gateways(keeper) ? clock_ns() + CONFIRM_INTERVAL_NS : NEVER;
    uint64_t next = copies_settle(copies, all);

    keeper->settle_at = all ? next : MIN(keeper->settle_at, next);
    if (keeper->labels_until > clock_ns())
        keeper->settle_at = MIN(keeper->settle_at, keeper->labels_until);
    if (keeper->filters_bgp != copies->omits_bgp)
        set_filter(keeper);
    /* Entries of withdrawn routes are forgotten only then. */
    if (copies->entries.count > 2 * (copies->counts[0] + copies->counts[1]) + SPARES_MAX_BGP)
        read_soon(keeper, 0);
    if (copies->lacks_neighbour || copies->omits_bgp)
        read_soon(keeper, copies->omits_bgp ? RECOUNT_NS : NEIGHBOUR_RETRY_NS);
    spares->copied = copies->counts[0] + copies->counts[1];
    spares->left_out = copies->left_out;
    spares->uses_nexthop_objects = copies->uses_nexthop_objects;
}

static void *run(void *context)
{
    struct spares *spares = context;
    struct keeper *keeper = spares->keeper;

    while (thread_wait(&spares->thread, mnl_socket_get_fd(keeper->notices.socket),
                       MIN(MIN(keeper->read_at, keeper->settle_at), keeper->confirm_at)) !=
           WAKE_STOP)
        work(spares);
    return NULL;
}

int spares_start(struct spares *spares, struct error *err)
{
    struct keeper *keeper = xcalloc(1, sizeof *keeper);

    *spares = (struct spares){.keeper = keeper};
    thread_mutex_init(&spares->lock);
    keeper->copies.netlink = &keeper->netlink;
    keeper->settle_at = NEVER;
    if (netlink_open(&keeper->netlink, 0, err) ||
        netlink_open_beside(&keeper->notices, GROUPS, &keeper->netlink, err))
        return -1;
    mnl_socket_setsockopt(keeper->notices.socket, NETLINK_ADD_MEMBERSHIP, &(int){RTNLGRP_NEXTHOP},
                          sizeof(int));
    mnl_socket_setsockopt(keeper->notices.socket, NETLINK_ADD_MEMBERSHIP,
                          &(int){RTNLGRP_MPLS_ROUTE}, sizeof(int));
    return thread_start(&spares->thread, "spares", URGENCY_PROMPT, run, spares, err);
}

void spares_stop(struct spares *spares)
{
    if (!spares->keeper)
        return;
    thread_stop(&spares->thread);
    netlink_close(&spares->keeper->netlink);
    netlink_close(&spares->keeper->notices);
    copies_free(&spares->keeper->copies);
    free(spares->keeper);
    spares->keeper = NULL;
    vec_free(&spares->next_ports);
    dict_free(&spares->next_bypassed);
    pthread_mutex_destroy(&spares->lock);
}

void spares_follow(struct spares *spares, const struct plan *plan)
{
    pthread_mutex_lock(&spares->lock);
    spares->next_ports.count = 0;
    vec_each (port, &plan->ports)
        vec_push(&spares->next_ports, *port);
    dict_clear(&spares->next_bypassed);
    for (uint32_t i = 0; i < dict_count(&plan->bypassed); i++)
        dict_add(&spares->next_bypassed, dict_key(&plan->bypassed, i, NULL), sizeof(struct prefix),
                 NULL);
    spares->has_next = true;
    pthread_mutex_unlock(&spares->lock);
    thread_wake(&spares->thread);
}

void spares_check(struct spares *spares)
{
    pthread_mutex_lock(&spares->lock);
    spares->must_read = true;
    pthread_mutex_unlock(&spares->lock);
    thread_wake(&spares->thread);
}
