#include "router/upstream/upstreams.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>

#include "router/upstream/wishes.h"

/* No notice tells of a new gateway, or of a rule that someone has removed. */
#define CHECK_INTERVAL_NS SECOND

static bool knows_a_border(const struct upstreams *upstreams)
{
    vec_each (held, &upstreams->flood.adverts) {
        if (held->advert.offer_count)
            return true;
    }
    return upstreams->uplinks.count;
}

static void add_route(struct advert *advert, unsigned offer, const struct prefix *prefix)
{
    if (advert->route_count == ADVERT_MAX_ROUTES) {
        advert->offers[offer].flags |= OFFER_MORE_ROUTES;
        return;
    }
    struct advertised_route *route = &advert->routes[advert->route_count++];

    *route = (struct advertised_route){offer, prefix->address.version, .length = prefix->length};
    memcpy(route->bytes, prefix->address.bytes, sizeof route->bytes);
}

/* Defaults come first, as the room may not be enough. */
static void add_routes(struct advert *advert, const struct uplinks *uplinks)
{
    for (unsigned i = 0; i < 2 * uplinks->count; i++) {
        if (uplinks->at[i / 2].has_default[i % 2])
            add_route(advert, i / 2, &(struct prefix){{.version = i % 2 ? 6 : 4}, 0});
    }
    for (unsigned i = 0; i < uplinks->count; i++) {
        advert->offers[i].flags |= uplinks->at[i].carries_more ? OFFER_MORE_ROUTES : 0;
        for (unsigned k = 0; k < uplinks->at[i].carried_count; k++)
            add_route(advert, i, &uplinks->at[i].carried[k]);
    }
}

static struct advert own_advert(const struct upstreams *upstreams, const struct facts *facts)
{
    const struct flood *flood = &upstreams->flood;
    struct advert own = {htons(ADVERT_MAGIC), htons(config_router(facts->config)->index),
                         .flags = facts->guards ? ADVERT_GUARDS : 0};

    if (facts->uplinks->count)
        memcpy(own.secret, upstreams->carriage.secret, sizeof own.secret);
    for (unsigned i = 0; i < facts->uplinks->count; i++) {
        const struct uplink *uplink = &facts->uplinks->at[i];
        const struct uplink_choice *choice = &upstreams->choices.uplinks[i];

        own.offers[own.offer_count++] = (struct offer){
            htons(uplink->group), .flags = (choice->works && uplink->leads[0] ? OFFER_IPV4 : 0) |
                                           (choice->works && uplink->leads[1] ? OFFER_IPV6 : 0) |
                                           (choice->is_converging ? OFFER_CONVERGING : 0)};
    }
    add_routes(&own, facts->uplinks);
    for (unsigned i = 0; knows_a_border(upstreams) && i < flood->port_count; i++) {
        if (flood->ports[i].has_failed && own.link_count < ADVERT_MAX_LINKS)
            own.links[own.link_count++] = htons(flood->ports[i].link);
    }
    return own;
}

/* An upstream that is an edge too is watched twice, and the first to find it silent counts. */
static void heed_edges(struct links *links, const struct uplinks *uplinks, enum port_state *states)
{
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        for (unsigned i = 0; port->health.state == PORT_SILENT && i < uplinks->count; i++) {
            if (port->role == FIB_PORT_EDGE && states[i] == PORT_UP &&
                port->device.address_ifindex == uplinks->at[i].interface.ifindex)
                states[i] = PORT_SILENT;
        }
    }
    pthread_mutex_unlock(&links->lock);
}

static void judge_uplinks(struct upstreams *upstreams, const struct facts *facts)
{
    enum port_state states[UPSTREAM_MAX] = {0};

    pthread_mutex_lock(&upstreams->watcher.lock);
    vec_each (port, &upstreams->watcher.ports)
        states[port - upstreams->watcher.ports.at] = port->health.state;
    pthread_mutex_unlock(&upstreams->watcher.lock);
    heed_edges(upstreams->carriage.links, facts->uplinks, states);
    choices_judge_uplinks(&upstreams->choices, facts, states);
}

static void put_into_effect(struct upstreams *upstreams, const struct facts *facts)
{
    const struct upstream_groups groups = wishes_list_groups(facts->uplinks);
    bool checks = facts->now >= upstreams->check_at;
    struct error *err = &upstreams->trouble;

    if (!upstreams->is_in_use)
        steering_warm_up(&upstreams->netlink);
    upstreams->is_in_use = true;
    if (checks) {
        upstreams->check_at = facts->now + CHECK_INTERVAL_NS;
        err->status = STATUS_OK;
        carriage_check(&upstreams->carriage, &upstreams->netlink, &upstreams->flood,
                       facts->uplinks->count, err);
    }
    if (facts->config)
        carriage_follow(&upstreams->carriage, &upstreams->choices, &groups, facts,
                        &upstreams->flood);
    const struct steering wanted =
        wishes_make(&upstreams->choices, facts->uplinks, &upstreams->flood, &upstreams->carriage,
                    &upstreams->netlink);

    steering_apply(&upstreams->netlink, &upstreams->steering, &wanted, checks, err);
}

/* The other routers hear first, as the kernel may keep the thread waiting. Returns when it next has
 * something to do. */
static uint64_t work(struct upstreams *upstreams)
{
    const struct facts facts = {upstreams->config,
                                upstreams->usable,
                                upstreams->whole,
                                &upstreams->uplinks,
                                upstreams->options->guard,
                                clock_ns(),
                                upstreams->routes_changed_at,
                                &upstreams->routes.best};
    struct flood *flood = &upstreams->flood;

    flood_look_at_ports(flood, upstreams->carriage.links);
    flood_receive(flood, facts.config ? facts.config->topology : NULL, facts.now);
    judge_uplinks(upstreams, &facts);
    uint64_t next =
        facts.config ? flood_issue(flood, own_advert(upstreams, &facts), facts.now) : NEVER;

    if (!upstreams->is_in_use && !knows_a_border(upstreams))
        return next;
    if (facts.config && !upstreams->usable) {
        upstreams->usable = graph_new(facts.config->topology);
        upstreams->whole = graph_new(edition_original(facts.config->edition)->topology);
        return 0;
    }
    choices_make(&upstreams->choices, &facts, flood);
    put_into_effect(upstreams, &facts);
    return MIN(next, upstreams->check_at);
}

static void *run(void *context)
{
    struct upstreams *upstreams = context;

    for (uint64_t next = NEVER;
         thread_wait(&upstreams->thread, upstreams->flood.socket, next) != WAKE_STOP;) {
        pthread_mutex_lock(&upstreams->lock);
        next = work(upstreams);
        pthread_mutex_unlock(&upstreams->lock);
    }
    return NULL;
}

static void observe(struct links *links, const struct thread *thread)
{
    pthread_mutex_lock(&links->lock);
    links->upstream_observer = thread;
    pthread_mutex_unlock(&links->lock);
}

struct upstreams *upstreams_start(const struct options *options, struct links *links,
                                  struct error *err)
{
    struct upstreams *upstreams = xcalloc(1, sizeof *upstreams);

    upstreams->options = options;
    upstreams->notices = (struct notices){{-1, -1}};
    upstreams->flood.socket = -1;
    upstreams->carriage.links = links;
    arc4random_buf(upstreams->carriage.secret, sizeof upstreams->carriage.secret);
    thread_mutex_init(&upstreams->lock);
    links_init(&upstreams->watcher, &upstreams->notices, links->poll_interval_ns);
    upstreams->watcher.active =
        xcalloc(1, sizeof(struct fib) + UPSTREAM_MAX * sizeof(struct fib_port));
    upstreams->watcher.upstream_observer = &upstreams->thread;
    if (pipe2(upstreams->notices.pipe, O_CLOEXEC | O_NONBLOCK))
        fail_system(err, errno, "cannot open a descriptor");
    else if (!netlink_open(&upstreams->netlink, 0, err) &&
             !netlink_open(&upstreams->survey, 0, err) && !flood_open(&upstreams->flood, err) &&
             !thread_start(&upstreams->thread, "upstreams", URGENCY_PROMPT, run, upstreams, err)) {
        carriage_sweep(&upstreams->survey);
        observe(links, &upstreams->thread);
        return upstreams;
    }
    upstreams_free(upstreams);
    return NULL;
}

static void forget_config(struct upstreams *upstreams)
{
    if (upstreams->usable) {
        graph_free(upstreams->usable);
        graph_free(upstreams->whole);
    }
    upstreams->usable = upstreams->whole = NULL;
    config_free(upstreams->config);
}

void upstreams_free(struct upstreams *upstreams)
{
    if (!upstreams)
        return;
    const struct advert *own = &upstreams->flood.own;

    observe(upstreams->carriage.links, NULL);
    links_free(&upstreams->watcher);
    thread_stop(&upstreams->thread);
    if (upstreams->is_in_use) {
        flood_issue(&upstreams->flood, (struct advert){own->magic, .index = own->index},
                    clock_ns());
        steering_sweep(&upstreams->netlink);
        carriage_stop(&upstreams->carriage, &upstreams->netlink);
    }
    forget_config(upstreams);
    choices_free(&upstreams->choices);
    vec_free(&upstreams->routes.best);
    flood_close(&upstreams->flood);
    netlink_close(&upstreams->netlink);
    netlink_close(&upstreams->survey);
    netlink_close(&upstreams->route_notices);
    fd_close_if_open(&upstreams->notices.pipe[0]);
    fd_close_if_open(&upstreams->notices.pipe[1]);
    pthread_mutex_destroy(&upstreams->lock);
    free(upstreams->watcher.active);
    free(upstreams);
}

uint64_t upstreams_watch(const struct upstreams *upstreams, struct pollfd *fd)
{
    *fd = (struct pollfd){upstreams ? upstreams->notices.pipe[0] : -1, POLLIN, 0};
    return upstreams ? upstreams->survey_at : NEVER;
}

bool upstreams_take_notice(struct upstreams *upstreams, struct notice *notice, bool *is_told)
{
    while (notices_take(&upstreams->notices, notice)) {
        if (notice->kind != NOTICE_EDGE)
            continue;
        *is_told = false;
        vec_each (port, &upstreams->carriage.links->ports)
            *is_told |=
                port->kind == PORT_XDP && port->role == FIB_PORT_EDGE &&
                (port->neighbour.question_interval_us || notice->state == PORT_NO_CARRIER) &&
                !strcmp(port->interface, notice->edge.text);
        return true;
    }
    return false;
}

static bool is_diverting(const struct upstreams *upstreams)
{
    bool diverts = false;

    for (unsigned i = 0; i < upstreams->uplinks.count; i++)
        diverts |= upstreams->choices.uplinks[i].is_converging;
    for (unsigned i = 0; i < upstreams->choices.border_count; i++)
        diverts |= upstreams->choices.borders[i].is_diverted;
    return diverts;
}

static void note_route(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);

    *(bool *)context |= header->rtm_protocol != STEERING_PROTOCOL;
}

/* It listens only while that matters, and to little: what overflows the socket is a change too. */
static bool have_routes_changed(struct netlink *notices, bool matters)
{
    struct error ignored;
    bool changed = false;

    if (!matters)
        netlink_close(notices);
    else if (!notices->socket)
        netlink_open(notices, RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE, &ignored);
    else if (!netlink_drain(notices, note_route, &changed))
        return true;
    return changed;
}

static void tell_of_trouble(struct upstreams *upstreams, const struct error *trouble,
                            struct journal *journal)
{
    const char *message = trouble->status == STATUS_OK ? "" : trouble->message;

    if (*message && strcmp(message, upstreams->told) != 0)
        journal_write(journal, "trouble", "%s", message);
    snprintf(upstreams->told, sizeof upstreams->told, "%s", message);
}

void upstreams_keep(struct upstreams *upstreams, struct config *config, struct journal *journal)
{
    struct error *trouble = &upstreams->survey_trouble;

    if (config == upstreams->config && clock_ns() < upstreams->survey_at)
        return;
    struct uplinks uplinks = upstreams->uplinks;
    port_vec watched = links_snapshot(&upstreams->watcher);

    trouble->status = STATUS_OK;
    uplinks_survey(&uplinks, &upstreams->survey, upstreams->options, config, &watched, trouble);
    struct main_routes routes =
        uplinks.count ? main_routes_read(&upstreams->routes) : (struct main_routes){0};

    uplinks_note_routes(&uplinks, &upstreams->survey, &routes, &watched);
    vec_free(&watched);
    if (uplinks.count && !upstreams->watcher.prober.running && upstreams->watcher.packet_socket < 0)
        links_start(&upstreams->watcher, trouble);

    pthread_mutex_lock(&upstreams->lock);
    if (config != upstreams->config) {
        forget_config(upstreams);
        upstreams->config = config_hold(config);
    }
    upstreams->uplinks = uplinks;
    vec_free(&upstreams->routes.best);
    upstreams->routes = routes;
    uplinks_watch(&uplinks, &upstreams->watcher, upstreams->options, config);
    bool diverts = is_diverting(upstreams);
    const struct error told = trouble->status == STATUS_OK ? upstreams->trouble : *trouble;

    pthread_mutex_unlock(&upstreams->lock);
    if (have_routes_changed(&upstreams->route_notices, diverts))
        upstreams->routes_changed_at = clock_ns();
    thread_wake(&upstreams->thread);
    tell_of_trouble(upstreams, &told, journal);
    upstreams->survey_at = clock_ns() + CHECK_INTERVAL_NS;
}
