#include "router/upstream/route_news.h"

#include "router/kernel/own_routes.h"
#include "router/upstream/steering.h"

struct reading {
    const struct uplinks *uplinks;
    bool is_change;
    prefix_vec inner;
};

void route_news_listen(struct route_news *news, bool listens, const struct netlink *own)
{
    struct error ignored;

    if (!listens)
        netlink_close(&news->notices);
    else if (!news->notices.socket)
        netlink_open_beside(&news->notices, RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE, own, &ignored);
}

static bool is_uplink(const struct uplinks *uplinks, unsigned ifindex)
{
    for (unsigned i = 0; i < uplinks->count; i++) {
        if (uplinks->at[i].interface.ifindex == ifindex)
            return true;
    }
    return false;
}

static void note_route(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct reading *reading = context;
    struct route route;

    reading->is_change |= header->rtm_protocol != STEERING_PROTOCOL;
    if (message->nlmsg_type == RTM_NEWROUTE && !(message->nlmsg_flags & NLM_F_REPLACE) &&
        route_parse(message, &route) && route.table == RT_TABLE_MAIN && route.prefix.length &&
        !route_is_spare(&route) && !is_uplink(reading->uplinks, route.ifindex))
        vec_push(&reading->inner, route.prefix);
}

prefix_vec route_news_read(struct route_news *news, const struct uplinks *uplinks)
{
    struct reading reading = {.uplinks = uplinks};

    if (news->notices.socket &&
        (!netlink_drain(&news->notices, note_route, &reading) || reading.is_change))
        news->changed_at = clock_ns();
    return reading.inner;
}
