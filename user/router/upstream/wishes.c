#include "router/upstream/wishes.h"

#include <string.h>

struct wisher {
    const struct choices *choices;
    const struct uplinks *uplinks;
    const struct flood *flood;
    struct carriage *carriage;
    struct netlink *netlink;
    struct steering steering;
};

struct upstream_groups wishes_list_groups(const struct uplinks *uplinks)
{
    struct upstream_groups groups = {0};
    unsigned count = 0;

    for (unsigned i = 0; i < uplinks->count; i++) {
        if (!upstream_mark_of(&groups, uplinks->at[i].group))
            groups.ids[count++] = uplinks->at[i].group;
    }
    return groups;
}

static struct way_out way_over(const struct uplink *uplink, unsigned family)
{
    return (struct way_out){uplink->interface.ifindex, .gateway = uplink->gateways[family]};
}

static void lead_to(struct wisher *wisher, unsigned diversion, const struct stand_in *stand_ins)
{
    for (unsigned family = 0; family < 2; family++) {
        const struct stand_in *to = &stand_ins[family];
        struct way_out *way = &wisher->steering.diversions[diversion].ways[family];

        if (to->uplink)
            *way = way_over(&wisher->uplinks->at[to->uplink - 1], family);
        else if (to->index)
            *way = carriage_way(wisher->carriage, wisher->netlink, diversion, family,
                                &wisher->flood->ports[to->first_port]);
    }
}

/* The rules cannot tell which interface of the device group a route has. So upstreams are in it
 * beforehand only where that does not matter: one alone, or two that stand in for each other.
 * Otherwise those join it that have failed, of one group at a time. */
static void divert(struct wisher *wisher)
{
    const struct uplinks *uplinks = wisher->uplinks;
    bool is_armed = uplinks->count == 1 ||
                    (uplinks->count == 2 && uplinks->at[0].group == uplinks->at[1].group);
    uint16_t diverted = 0;

    for (unsigned i = 0; i < uplinks->count; i++) {
        const struct uplink *uplink = &uplinks->at[i];
        const struct uplink_choice *choice = &wisher->choices->uplinks[i];
        struct diversion *diversion = &wisher->steering.diversions[i];
        bool diverts = choice->is_diverted && (!diverted || diverted == uplink->group) &&
                       (choice->stand_ins[0].group || choice->stand_ins[1].group);

        memcpy(diversion->interface, uplink->name, IF_NAMESIZE);
        diversion->ifindex = uplink->interface.ifindex;
        diversion->nexthops = uplink->nexthops;
        if (!uplinks->may_regroup)
            continue;
        diverted = diverts ? uplink->group : diverted;
        diversion->is_grouped = diversion->ifindex && (is_armed || diverts);
        diversion->is_latched = is_armed && choice->works;
        if (diverts || diversion->is_latched)
            lead_to(wisher, i, choice->stand_ins);
        for (unsigned family = 0; is_armed && family < 2; family++)
            wisher->steering.takes_default[family] |= uplink->has_default[family];
    }
    /* The rule could take an IPv6 route into the core for a default (route_may_be_another). */
    wisher->steering.takes_default[1] &= !uplinks->others_have_nexthops;
}

/* An upstream that only seems to have failed is still a better way than none. */
static void choose_exits(struct wisher *wisher)
{
    const struct upstream_groups groups = wishes_list_groups(wisher->uplinks);
    struct steering *steering = &wisher->steering;

    while (steering->group_count < UPSTREAM_MAX && groups.ids[steering->group_count])
        steering->group_count++;
    for (unsigned must_work = 0; must_work < 2; must_work++) {
        for (unsigned i = wisher->uplinks->count; i--;) {
            const struct uplink *uplink = &wisher->uplinks->at[i];
            const struct uplink_choice *choice = &wisher->choices->uplinks[i];
            unsigned group = upstream_mark_of(&groups, uplink->group) - UPSTREAM_MARK;

            for (unsigned family = 0; family < 2; family++) {
                if (uplink->leads[family] && choice->state >= PORT_SILENT &&
                    (choice->works || !must_work))
                    steering->exits[group][family] = way_over(uplink, family);
            }
        }
    }
}

struct steering wishes_make(const struct choices *choices, const struct uplinks *uplinks,
                            const struct flood *flood, struct carriage *carriage,
                            struct netlink *netlink)
{
    struct wisher wisher = {choices,  uplinks, flood,
                            carriage, netlink, .steering.upstream_count = uplinks->count};
    struct steering *steering = &wisher.steering;

    divert(&wisher);
    lead_to(&wisher, UPSTREAM_UNROUTED, choices->unrouted);
    steering->keeps =
        choices->covers_border && (choices->unrouted[0].uplink || choices->unrouted[1].uplink);
    choose_exits(&wisher);
    for (const struct uplink *uplink = uplinks->at; uplink < uplinks->at + uplinks->count;
         uplink++) {
        for (unsigned i = 0;
             i < uplink->subnet_count && steering->subnet_count < ARRAY_SIZE(steering->subnets);
             i++)
            steering->subnets[steering->subnet_count++] = uplink->subnets[i];
    }
    return *steering;
}
