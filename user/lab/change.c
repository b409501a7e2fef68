/* Takes a lab from one layout to another. Each step can be repeated, so the way back from a failed
 * change is the same change in reverse. */
#include <string.h>

#include "lab/netns.h"
#include "lab/parts.h"
#include "router/config.h"
#include "router/kernel/sysctl.h"

#define SETTLE_SECONDS 20

/* The node of LAB that lives on as NODE, or NULL. A router that becomes stock starts afresh. */
static const struct lab_node *counterpart(const struct lab *lab, const struct lab_node *node)
{
    vec_each (other, &lab->nodes) {
        if (other->kind == node->kind && !strcmp(other->netns, node->netns))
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
    return same_place(a, x, b, y) && a->nodes.at[x->node].kind == b->nodes.at[y->node].kind &&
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

static enum fate node_fate(const struct lab_node *node, const struct lab *to)
{
    vec_each (other, &to->nodes) {
        if (!strcmp(other->netns, node->netns))
            return other->kind == node->kind ? KEPT : IN_THE_WAY;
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
        if (node_fate(node, to) == fate)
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
    int result = sysctl_write(sysctl_of(6, "default", "accept_dad"), 0, err) ||
                 sysctl_write(sysctl_of(6, "default", "router_solicitations"), 0, err) ||
                 sysctl_write(sysctl_of(4, "default", "rp_filter"), 0, err) ||
                 sysctl_write(sysctl_of(4, "all", "rp_filter"), 0, err) ||
                 netlink_open(&netlink, 0, err);
    netns_leave(home);
    if (result)
        return -1;
    result = interface_set_up(&netlink, "lo", true, err);
    netlink_close(&netlink);
    return result;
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
        const struct lab_node *before = counterpart(from, node);

        if (report(progress, "setting up hosts and stock routers", -1, err) ||
            (before && lab_remove_outdated(to, node, from, before, err)) ||
            lab_configure(to, node, err) ||
            (node->kind != LAB_HOST && lab_answer_prefixes(to, node, from, before, err)))
            return -1;
    }
    return 0;
}

/* New routers forward before the others send them anything. One whose daemon was stopped gets a new
 * one, or it would keep the old tables. */
static int run_daemons(const struct lab *from, struct lab *to, struct progress *progress,
                       struct error *err)
{
    u32_vec absent = {0}, running = {0};

    vec_each (node, &to->nodes) {
        if (node->kind != LAB_ROUTER)
            continue;
        u32_vec *group = counterpart(from, node) && lab_daemon_pid(node) ? &running : &absent;

        vec_push(group, node->router);
    }
    int result = lab_start_daemons(to, &absent, progress, err);
    if (!result && running.count)
        result = lab_update_daemons(to, from->topology, &running, err);
    vec_free(&absent);
    vec_free(&running);
    return result;
}

static bool adds_wires(const struct lab *from, const struct lab *to)
{
    vec_each (wire, &to->wires) {
        if (wire_fate(to, wire, from) != KEPT)
            return true;
    }
    return false;
}

int lab_check_change(const struct lab *from, const struct lab *to, const struct topology *topology,
                     struct error *err)
{
    vec_each (node, &to->nodes) {
        if (node->kind == LAB_ROUTER && counterpart(from, node))
            return config_check_successor(from->topology, topology, err);
    }
    return 0;
}

int lab_change(const struct lab *from, struct lab *to, struct progress *progress, struct error *err)
{
    if (lab_save(to, err) || remove_parts(from, to, IN_THE_WAY, err) ||
        add_parts(from, to, progress, err) || run_daemons(from, to, progress, err))
        return -1;
    if (adds_wires(from, to) && !lab_settle(to, SETTLE_SECONDS)) {
        if (report(progress, "waiting for links", -1, err))
            return -1;
        vec_push(&to->notes, "some links are not in use yet; \"sidestep show links\" on their "
                             "routers says why");
    }
    return remove_parts(from, to, UNUSED, err);
}
