/* Takes a lab from one layout to another. Each step can be repeated, so the way back from a failed
 * change is the same change in reverse. */
#include <string.h>

#include "lab/netns.h"
#include "lab/parts.h"
#include "router/kernel/sysctl.h"
#include "topology/successor.h"

#define SETTLE_SECONDS 20
#define CONVERGE_SECONDS 90

/* Whether node X of one layout lives on as node Y of another. A router that becomes stock starts
 * afresh, unless it runs FRR, which Sidestep can join and leave. There a router starts afresh when
 * its router id or its system id changes. */
static bool lives_on(const struct lab *a, const struct lab_node *x, const struct lab *b,
                     const struct lab_node *y)
{
    if (strcmp(x->netns, y->netns) != 0)
        return false;
    if (!x->frr_directory || !y->frr_directory)
        return x->kind == y->kind;
    return address_equal(&x->ipv4, &y->ipv4) &&
           a->topology->routers.at[x->router].index == b->topology->routers.at[y->router].index;
}

/* The node of FROM that lives on as NODE of TO, or NULL. */
static const struct lab_node *counterpart(const struct lab *from, const struct lab *to,
                                          const struct lab_node *node)
{
    vec_each (other, &from->nodes) {
        if (lives_on(from, other, to, node))
            return other;
    }
    return NULL;
}

static bool same_place(const struct lab *a, const struct lab_wire_end *x, const struct lab *b,
                       const struct lab_wire_end *y)
{
    return !strcmp(x->interface, y->interface) &&
           !strcmp(a->nodes.at[x->node].netns, b->nodes.at[y->node].netns);
}

static bool same_end(const struct lab *a, const struct lab_wire_end *x, const struct lab *b,
                     const struct lab_wire_end *y)
{
    return same_place(a, x, b, y) && lives_on(a, &a->nodes.at[x->node], b, &b->nodes.at[y->node]) &&
           (!y->mac || (x->mac && !memcmp(x->mac, y->mac, ETH_ALEN)));
}

enum fate {
    KEPT,
    IN_THE_WAY, /* the new layout needs its name for something else */
    UNUSED,
};

static enum fate wire_fate(const struct lab *from, const struct lab_wire *wire,
                           const struct lab *to)
{
    vec_each (other, &to->wires) {
        for (unsigned side = 0; side < 2; side++) {
            if (same_end(from, &wire->ends[0], to, &other->ends[side]) &&
                same_end(from, &wire->ends[1], to, &other->ends[!side]))
                return KEPT;
        }
        for (unsigned pair = 0; pair < 4; pair++) {
            if (same_place(from, &wire->ends[pair / 2], to, &other->ends[pair % 2]))
                return IN_THE_WAY;
        }
    }
    return UNUSED;
}

static enum fate node_fate(const struct lab *from, const struct lab_node *node,
                           const struct lab *to)
{
    vec_each (other, &to->nodes) {
        if (!strcmp(other->netns, node->netns))
            return lives_on(from, node, to, other) ? KEPT : IN_THE_WAY;
    }
    return UNUSED;
}

/* Wires go first, since the kernel takes its time over those of a removed namespace. */
static int remove_parts(const struct lab *from, const struct lab *to, enum fate fate,
                        struct error *err)
{
    name_vec names = {0};

    vec_each (wire, &from->wires) {
        if (wire_fate(from, wire, to) == fate)
            lab_remove_wire(from, wire);
    }
    vec_each (node, &from->nodes) {
        if (node_fate(from, node, to) == fate)
            vec_push(&names, node->netns);
    }
    int result = netns_remove(&names, err);
    vec_free(&names);
    return result;
}

/* Addresses are usable at once, and strict source checks are not inherited from the machine. */
static int make_node(const struct lab_node *node, struct error *err)
{
    struct netlink netlink;
    int home = netns_create(node->netns, err) ? -1 : netns_enter(node->netns, err);

    if (home < 0)
        return -1;
    int result =
        sysctl_write(sysctl_of(6, "default", "accept_dad"), 0, err) ||
        sysctl_write(sysctl_of(6, "default", "router_solicitations"), 0, err) ||
        sysctl_write(sysctl_of(6, "default", "disable_ipv6"), node->kind == LAB_SWITCH, err) ||
        sysctl_write(sysctl_of(4, "default", "rp_filter"), 0, err) ||
        sysctl_write(sysctl_of(4, "all", "rp_filter"), 0, err) || netlink_open(&netlink, 0, err);
    netns_leave(home);
    if (result)
        return -1;
    result = node->kind == LAB_SWITCH ? lab_make_bridge(&netlink, err)
                                      : interface_set_up(&netlink, "lo", true, err);
    netlink_close(&netlink);
    return result ?: node->frr_directory ? lab_frr_make_directory(node, err) : 0;
}

static int report(struct progress *progress, const char *doing, double fraction, struct error *err)
{
    progress_report(progress, doing, fraction);
    return lab_interrupted() ? fail_system(err, 0, "interrupted") : 0;
}

static int add_parts(const struct lab *from, struct lab *to, struct progress *progress,
                     struct error *err)
{
    vec_each (node, &to->nodes) {
        if (report(progress, "making namespaces", -1, err) ||
            (!netns_exists(node->netns) && make_node(node, err)))
            return -1;
    }
    vec_each (wire, &to->wires) {
        if (report(progress, "making links", -1, err) || lab_make_wire(to, wire, err))
            return -1;
    }
    vec_each (node, &to->nodes) {
        const struct lab_node *before = counterpart(from, to, node);

        if (report(progress,
                   to->igp == LAB_NO_IGP ? "setting up hosts and stock routers" : "setting up FRR",
                   -1, err) ||
            (before && node->kind != LAB_SWITCH &&
             lab_remove_outdated(to, node, from, before, err)) ||
            lab_configure(to, node, err) ||
            (lab_is_router(node) && lab_answer_prefixes(to, node, from, before, err)) ||
            (node->frr_directory && lab_frr_configure(to, node, from, before, err)))
            return -1;
    }
    return 0;
}

static bool same_edges(const struct router *a, const struct router *b)
{
    for (uint32_t i = 0; i < a->edges.count && i < b->edges.count; i++) {
        if (strcmp(a->edges.at[i].interface, b->edges.at[i].interface) != 0)
            return false;
    }
    return a->edges.count == b->edges.count;
}

static bool same_with_file(const struct lab *from, const struct lab *to)
{
    char *old_text = lab_with_text(from), *new_text = lab_with_text(to);
    bool same = !strcmp(old_text, new_text);

    free(old_text);
    free(new_text);
    return same;
}

/* Daemons whose options or --with file change are stopped here, to be started again. Their routers
 * forward meanwhile. */
static void stop_outdated_daemons(const struct lab *from, const struct lab *to)
{
    bool has_igp = to->igp != LAB_NO_IGP;
    bool all = from->settle_us != to->settle_us || (has_igp && !same_with_file(from, to));

    vec_each (node, &to->nodes) {
        const struct lab_node *before = counterpart(from, to, node);

        if (before && node->kind == LAB_ROUTER &&
            (all || (has_igp && !same_edges(&from->topology->routers.at[before->router],
                                            &to->topology->routers.at[node->router]))))
            lab_stop_daemon(node);
    }
}

/* Routers that have become stock hand back to FRR, all at once, as each takes a second or two. */
static int detach_stock(const struct lab *to, struct error *err)
{
    u32_vec leaving = {0};
    VEC(pid_t) pids = {0};

    vec_each (node, &to->nodes) {
        pid_t pid = node->kind == LAB_STOCK ? lab_daemon_pid(node) : 0;

        if (pid) {
            vec_push(&leaving, node->router);
            vec_push(&pids, pid);
        }
    }
    int result = lab_tell_daemons(to, &leaving, control_request("detach"), err);

    netns_end_processes(pids.at, pids.count);
    vec_free(&leaving);
    vec_free(&pids);
    return result;
}

/* New routers forward before the others send them anything. One whose daemon was stopped gets a new
 * one, or it would keep the old tables. */
static int run_daemons(const struct lab *from, struct lab *to, struct progress *progress,
                       struct error *err)
{
    u32_vec absent = {0}, running = {0};

    if (from->topology)
        stop_outdated_daemons(from, to);
    vec_each (node, &to->nodes) {
        if (node->kind != LAB_ROUTER)
            continue;
        bool runs = from->topology && counterpart(from, to, node) && lab_daemon_pid(node);
        u32_vec *group = runs ? &running : &absent;

        vec_push(group, node->router);
    }
    int result = lab_start_daemons(to, &absent, progress, err);
    if (!result && to->igp != LAB_NO_IGP)
        result = detach_stock(to, err);
    else if (!result && running.count)
        result = lab_tell_daemons(to, &running, control_apply_request(to->topology, NULL), err);
    vec_free(&absent);
    vec_free(&running);
    return result;
}

int lab_check_change(const struct lab *from, const struct lab *to, const struct topology *topology,
                     struct error *err)
{
    if (from->igp != to->igp || from->guards != to->guards)
        return fail_input(err, "--%s cannot change while a lab runs; take it down and up again",
                          from->igp != to->igp ? "igp" : "guard");
    vec_each (node, &to->nodes) {
        if (to->igp == LAB_NO_IGP && node->kind == LAB_ROUTER && counterpart(from, to, node))
            return topology_check_successor(from->topology, topology, err);
    }
    return 0;
}

/* A lab that does not settle stays up, so that the user can find out why. */
static int settle(struct lab *to, struct progress *progress, struct error *err)
{
    bool has_igp = to->igp != LAB_NO_IGP;

    progress_report(progress, has_igp ? "waiting for the IGP and BGP" : "waiting for the routers",
                    -1);
    if (!lab_settle(to, has_igp ? CONVERGE_SECONDS : SETTLE_SECONDS, err))
        return 0;
    vec_push(&to->notes, pool_strdup(&to->pool, err->message));
    return lab_interrupted() ? -1 : 0;
}

/* What is no longer used goes last, because routers that are settling may still send over it. */
int lab_change(const struct lab *from, struct lab *to, struct progress *progress, struct error *err)
{
    if (lab_save(to, err) || remove_parts(from, to, IN_THE_WAY, err) ||
        add_parts(from, to, progress, err) || run_daemons(from, to, progress, err) ||
        settle(to, progress, err))
        return -1;
    return remove_parts(from, to, UNUSED, err);
}
