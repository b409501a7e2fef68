#include "router/guard/copies.h"

#include <string.h>
#include <sys/param.h>

#include "router/guard/spares.h"
#include "router/kernel/interfaces.h"

struct key {
    uint32_t table; /* of the copy */
    struct prefix prefix;
    uint16_t unused;
};

void copies_free(struct copies *copies)
{
    vec_free(&copies->ports);
    vec_free(&copies->neighbours);
    vec_free(&copies->entries);
    vec_free(&copies->unsettled);
    dict_free(&copies->bypassed);
    dict_free(&copies->gateways);
    dict_free(&copies->keys);
    dict_free(&copies->extras);
}

static struct key key_at(const struct copies *copies, uint32_t number)
{
    struct key key;

    return *(struct key *)memcpy(&key, dict_key(&copies->keys, number, NULL), sizeof key);
}

static bool is_gateway_of(const struct copies *copies, const struct port_plan *port,
                          const struct address *gateway)
{
    if (address_equal(gateway, &port->ipv4) || address_equal(gateway, &port->ipv6))
        return true;
    vec_each (entry, &copies->neighbours) {
        if (entry->ifindex == port->ifindex && entry->resolved &&
            address_equal(&entry->address, gateway))
            return !memcmp(entry->mac, port->mac, ETH_ALEN);
    }
    return false;
}

static uint16_t slot_of_route(struct copies *copies, const struct route *route)
{
    bool is_on_lan = false;

    vec_each (port, &copies->ports) {
        /* Answers to the neighbour's own packets go to its address in the link's subnet. */
        bool names_neighbour = route->gateway.version || port->is_tunnel ||
                               (route->protocol == RTPROT_KERNEL && !port->is_on_lan);

        if (!port->ifindex || port->ifindex != route->ifindex || !port->has_peer ||
            !names_neighbour)
            continue;
        if (!port->is_on_lan || is_gateway_of(copies, port, &route->gateway))
            return port->slot;
        is_on_lan = true;
    }
    copies->lacks_neighbour |= is_on_lan;
    return FIB_NO_PORT;
}

static void set_slot(struct copies *copies, struct copy *copy, uint16_t slot, bool is_bgp)
{
    copies->counts[copy->is_bgp] -= copy->slot != FIB_NO_PORT;
    copies->counts[is_bgp] += slot != FIB_NO_PORT;
    copy->slot = slot;
    copy->is_bgp = is_bgp;
    vec_push(&copies->unsettled, copy - copies->entries.at);
}

static void omit_bgp(struct copies *copies)
{
    copies->omits_bgp = true;
    copies->left_out += copies->counts[true];
    vec_each (copy, &copies->entries) {
        if (copy->is_bgp && copy->slot != FIB_NO_PORT)
            set_slot(copies, copy, FIB_NO_PORT, true);
    }
}

static void take_route(struct copies *copies, const struct nlmsghdr *message,
                       const struct original *original, const struct key *key, struct copy *copy)
{
    const struct route *route = &original->route;
    bool is_bgp = route->protocol == RTPROT_BGP || route->protocol == RTPROT_BIRD;
    uint16_t slot = original->can_be_copied ? slot_of_route(copies, route) : FIB_NO_PORT;

    if (slot != FIB_NO_PORT && route->gateway.version)
        dict_add(&copies->gateways, &(struct gateway_use){route->gateway, 0, slot},
                 sizeof(struct gateway_use), NULL);
    if (copy && copy->slot != FIB_NO_PORT && !copy->lost_at && copy->reading == copies->reading &&
        copy->metric < route->metric)
        return;
    if (slot != FIB_NO_PORT && is_bgp && !copies->omits_bgp &&
        copies->counts[true] > SPARES_MAX_BGP)
        omit_bgp(copies);
    if (slot != FIB_NO_PORT &&
        (is_bgp ? copies->omits_bgp : !copy && copies->counts[false] >= SPARES_MAX_OTHERS)) {
        slot = FIB_NO_PORT;
        copies->left_out++;
        copies->uses_nexthop_objects |=
            !!netlink_attribute(message, sizeof(struct rtmsg), RTA_NH_ID);
    }
    if (!copy && slot == FIB_NO_PORT)
        return;
    if (!copy) {
        dict_add(&copies->keys, key, sizeof *key, NULL);
        vec_push(&copies->entries, (struct copy){.slot = FIB_NO_PORT});
        copy = vec_last(&copies->entries);
    }
    set_slot(copies, copy, slot, is_bgp);
    copy->metric = route->metric;
    copy->reading = copies->reading;
    copy->lost_at = 0;
    copy->is_retracted = false;
    copy->is_static = route->protocol == RTPROT_BOOT || route->protocol == RTPROT_STATIC ||
                      route->protocol == RTPROT_KERNEL;
    copy->pushes_labels = original->pushes_labels;
    if (slot != FIB_NO_PORT)
        copy->extras =
            dict_add(&copies->extras, original->extras.attributes, original->extras.size, NULL);
}

static void lose(struct copies *copies, struct copy *copy)
{
    if (copy->slot == FIB_NO_PORT || copy->lost_at)
        return;
    copy->lost_at = clock_ns();
    vec_push(&copies->unsettled, copy - copies->entries.at);
}

bool copies_take(struct copies *copies, const struct nlmsghdr *message, bool is_notice)
{
    struct original original;
    const struct route *route = &original.route;

    if (!original_parse(message, &original))
        return true;
    const struct key key = {spare_table(route->table, &route->prefix), .prefix = route->prefix};
    uint32_t number = dict_find(&copies->keys, &key, sizeof key);
    struct copy *copy = number == NONE ? NULL : &copies->entries.at[number];

    if (route_is_spare(route)) {
        struct installed *installed =
            copy ? &copy->installed[!!(route->metric & GUARD_SPARE_ELSEWHERE)] : NULL;

        if (installed && installed->metric == route->metric && !is_notice)
            installed->reading = copies->reading;
        return !is_notice || message->nlmsg_type == RTM_NEWROUTE;
    }
    if (route->table == RT_TABLE_DEFAULT)
        return true;
    if (message->nlmsg_type == RTM_NEWROUTE && copy && original.is_retraction &&
        copy->metric == route->metric) {
        copy->is_retracted = true;
        vec_push(&copies->unsettled, number);
        lose(copies, copy);
    } else if (message->nlmsg_type == RTM_NEWROUTE)
        take_route(copies, message, &original, &key, copy);
    else if (copy && copy->metric == route->metric)
        lose(copies, copy);
    return true;
}

static bool is_idle(const struct copy *copy)
{
    return copy->slot == FIB_NO_PORT && !copy->installed[0].metric && !copy->installed[1].metric;
}

static uint32_t carry_over(const struct dict *from, struct dict *to, uint32_t number)
{
    size_t size;
    const void *key = dict_key(from, number, &size);

    return dict_add(to, key, size, NULL);
}

/* A dict cannot forget, so both are made anew. */
static void drop_idle_entries(struct copies *copies)
{
    struct dict keys = {0}, extras = {0};
    uint32_t kept = 0;

    vec_each (entry, &copies->entries) {
        struct copy copy = *entry;

        if (is_idle(&copy))
            continue;
        carry_over(&copies->keys, &keys, entry - copies->entries.at);
        copy.extras = carry_over(&copies->extras, &extras, copy.extras);
        for (unsigned i = 0; i < 2; i++)
            copy.installed[i].extras =
                copy.installed[i].metric
                    ? carry_over(&copies->extras, &extras, copy.installed[i].extras)
                    : 0;
        copies->entries.at[kept++] = copy;
    }
    copies->entries.count = kept;
    copies->unsettled.count = 0;
    dict_free(&copies->keys);
    dict_free(&copies->extras);
    copies->keys = keys;
    copies->extras = extras;
}

void copies_begin_reading(struct copies *copies)
{
    drop_idle_entries(copies);
    dict_clear(&copies->gateways);
    copies->reading++;
    copies->left_out = 0;
    copies->lacks_neighbour = copies->uses_nexthop_objects = false;
}

/* The kernel deletes IPv4 routes without a notice, when their interface or next hop goes. */
void copies_end_reading(struct copies *copies)
{
    vec_each (copy, &copies->entries) {
        if (copy->reading != copies->reading)
            lose(copies, copy);
        for (unsigned i = 0; i < 2; i++) {
            if (copy->installed[i].reading != copies->reading)
                copy->installed[i].metric = 0;
        }
    }
}

/* Ports by slot, and what has been found out about each in one call of copies_settle. */
struct settling {
    struct copies *copies;
    uint64_t now, next;
    const struct port_plan *ports[FIB_MAX_PORTS];
    bool is_asked[FIB_MAX_PORTS], is_down[FIB_MAX_PORTS], is_prepared[FIB_MAX_PORTS];
};

/* The kernel deletes the routes over a link before it announces that the link is down. */
static bool is_down(struct settling *settling, const struct port_plan *port)
{
    if (port->has_failed)
        return true;
    if (!settling->is_asked[port->slot])
        settling->is_down[port->slot] =
            !interface_is_running(settling->copies->netlink, port->ifindex);
    settling->is_asked[port->slot] = true;
    return settling->is_down[port->slot];
}

/* A copy that delivers nothing would only hide a shorter route. */
static bool delivers(const struct settling *settling, const struct copy *copy,
                     const struct key *key)
{
    const struct port_plan *port = settling->ports[copy->slot];

    return port->has_peer && port->way != GUARD_STAY &&
           (port->way != GUARD_BYPASS ||
            dict_find(&settling->copies->bypassed, &key->prefix, sizeof key->prefix) != NONE);
}

/* A route that has gone with its link is remembered even if it cannot be delivered now. The kernel
 * deletes it before the plan knows of the failure, and that plan may find a way. */
static bool is_remembered(struct settling *settling, const struct copy *copy)
{
    const struct port_plan *port = settling->ports[copy->slot];

    if (!port)
        return false;
    /* No daemon will replace a static route that has gone with its interface. */
    if (!copy->lost_at || (copy->is_static && port->is_off))
        return true;
    if (settling->now >= copy->lost_at + SPARES_HOLD_NS || !is_down(settling, port))
        return false;
    settling->next = MIN(settling->next, copy->lost_at + SPARES_HOLD_NS);
    return true;
}

static struct spare_way way_of(const struct copies *copies, const struct port_plan *port,
                               bool elsewhere)
{
    const struct port_plan *over = !elsewhere                ? port
                                   : port->first_hop == NONE ? NULL
                                                             : &copies->ports.at[port->first_hop];

    if (!over || (elsewhere && over->ifindex == port->ifindex))
        return (struct spare_way){0};
    return (struct spare_way){GUARD_SPARE_METRIC + (elsewhere ? GUARD_SPARE_ELSEWHERE : 0) +
                                  port->slot,
                              over->ifindex, over->is_tunnel, port->slot};
}

/* It adds before it removes. */
static void install(struct copies *copies, const struct key *key, const struct copy *copy,
                    struct installed *installed, struct spare_way way)
{
    struct installed old = *installed;

    if (way.ifindex && way.metric == old.metric && way.ifindex == old.ifindex &&
        copy->extras == old.extras)
        return;
    size_t size = 0;
    const void *extras = way.ifindex ? dict_key(&copies->extras, copy->extras, &size) : NULL;
    bool is_added = way.ifindex &&
                    spare_route_add(copies->netlink, key->table, &key->prefix, &way, extras, size);

    *installed =
        (struct installed){is_added ? way.metric : 0, way.ifindex, copy->extras, copies->reading};
    if (old.metric && old.metric != installed->metric)
        spare_route_remove(copies->netlink, key->table, &key->prefix, old.metric);
}

static void settle(struct settling *settling, uint32_t number)
{
    struct copies *copies = settling->copies;
    struct copy *copy = &copies->entries.at[number];
    const struct key key = key_at(copies, number);
    bool is_kept = copy->slot != FIB_NO_PORT && is_remembered(settling, copy);
    const struct port_plan *port =
        is_kept && delivers(settling, copy, &key) ? settling->ports[copy->slot] : NULL;

    if (port && !settling->is_prepared[port->slot]) {
        for (unsigned elsewhere = 0; elsewhere < 2; elsewhere++) {
            const struct spare_way way = way_of(copies, port, elsewhere);

            spare_way_prepare(copies->netlink, &way);
        }
        settling->is_prepared[port->slot] = true;
    }
    for (unsigned elsewhere = 2; elsewhere--;) {
        /* The kernel sends no labelled packet to an interface without carrier. */
        bool has_way = port && (elsewhere || !copy->pushes_labels);
        struct spare_way way = has_way ? way_of(copies, port, elsewhere) : (struct spare_way){0};

        if (!elsewhere && copy->is_retracted)
            way.metric = GUARD_SPARE_FIRST;
        /* The way to a dead neighbour's successors is not known, so that copy stays as it is. */
        if (!(port && elsewhere && port->way == GUARD_BYPASS))
            install(copies, &key, copy, &copy->installed[elsewhere], way);
    }
    if (!is_kept && copy->lost_at && copy->slot != FIB_NO_PORT) {
        copies->counts[copy->is_bgp]--;
        copy->slot = FIB_NO_PORT;
    }
}

uint64_t copies_settle(struct copies *copies, bool all)
{
    struct settling settling = {copies, clock_ns(), .next = NEVER};

    vec_each (port, &copies->ports)
        settling.ports[port->slot] = port;
    for (uint32_t i = 0; i < (all ? copies->entries.count : copies->unsettled.count); i++)
        settle(&settling, all ? i : copies->unsettled.at[i]);
    copies->unsettled.count = 0;
    return settling.next;
}
