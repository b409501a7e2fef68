#include "router/upstream/upstreams.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/param.h>

#include "router/kernel/netfilter.h"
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

static bool is_diverting(const struct upstreams *upstreams)
{
    bool diverts = false;

    for (unsigned i = 0; i < upstreams->uplinks.count; i++)
        diverts |= upstreams->choices.uplinks[i].is_converging;
    for (unsigned i = 0; i < upstreams->choices.border_count; i++)
        diverts |= upstreams->choices.borders[i].is_diverted;
    return diverts;
}

static int listen_to(const struct upstreams *upstreams, int fd, struct error *err)
{
    return epoll_ctl(upstreams->arrivals, EPOLL_CTL_ADD, fd,
                     &(struct epoll_event){.events = EPOLLIN})
               ? fail_system(err, errno, "cannot wait for a descriptor")
               : 0;
}

static void open_crossings(struct upstreams *upstreams, struct error *err)
{
    int ring;
    struct crossing_state *state = carriage_crossings(&upstreams->carriage, &ring);

    if (state && !upstreams->crossings.state && upstreams->uplinks.count &&
        !crossings_open(&upstreams->crossings, &upstreams->netlink, state, ring, err) &&
        listen_to(upstreams, ring, err))
        crossings_close(&upstreams->crossings);
}

/* What comes back takes the way of what has no route, if that is one of this router's. */
static void aim_crossings(struct upstreams *upstreams, const struct steering *wanted,
                          const struct upstream_groups *groups)
{
    struct way_out ways[2] = {0};
    uint32_t marks[2] = {0};

    for (unsigned family = 0; wanted->keeps && family < 2; family++) {
        const struct stand_in *stand_in = &upstreams->choices.unrouted[family];

        if (!stand_in->uplink)
            continue;
        ways[family] = wanted->diversions[UPSTREAM_UNROUTED].ways[family];
        marks[family] = upstream_mark_of(groups, stand_in->group);
    }
    crossings_follow(&upstreams->crossings, ways, marks, upstreams->translates);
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
        open_crossings(upstreams, err);
    }
    if (facts->config)
        carriage_follow(&upstreams->carriage, &upstreams->choices, &groups, facts,
                        &upstreams->flood);
    const struct steering wanted =
        wishes_make(&upstreams->choices, facts->uplinks, &upstreams->flood, &upstreams->carriage,
                    &upstreams->netlink);

    aim_crossings(upstreams, &wanted, &groups);
    steering_apply(&upstreams->netlink, &upstreams->steering, &wanted, checks, err);
    route_news_listen(&upstreams->news, is_diverting(upstreams), &upstreams->netlink);
    if (checks) {
        prefix_vec inner = route_news_read(&upstreams->news, facts->uplinks);

        crossings_doubt(&upstreams->crossings, &inner);
        vec_free(&inner);
    }
}

/* The other routers hear first, as the kernel may keep the thread waiting. Returns when it next has
 * something to do. */
static uint64_t work(struct upstreams *upstreams)
{
    const struct facts facts = {upstreams->config,         upstreams->usable,
                                upstreams->whole,          &upstreams->uplinks,
                                upstreams->options->guard, clock_ns(),
                                upstreams->news.changed_at};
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
    return crossings_serve(&upstreams->crossings, &upstreams->trouble)
               ? 0
               : MIN(next, upstreams->check_at);
}

static void *run(void *context)
{
    struct upstreams *upstreams = context;

    for (uint64_t next = NEVER;
         thread_wait(&upstreams->thread, upstreams->arrivals, next) != WAKE_STOP;) {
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
    upstreams->arrivals = epoll_create1(EPOLL_CLOEXEC);
    upstreams->carriage.links = links;
    arc4random_buf(upstreams->carriage.secret, sizeof upstreams->carriage.secret);
    thread_mutex_init(&upstreams->lock);
    links_init(&upstreams->watcher, &upstreams->notices, links->poll_interval_ns);
    upstreams->watcher.active =
        xcalloc(1, sizeof(struct fib) + UPSTREAM_MAX * sizeof(struct fib_port));
    upstreams->watcher.upstream_observer = &upstreams->thread;
    if (upstreams->arrivals < 0 || pipe2(upstreams->notices.pipe, O_CLOEXEC | O_NONBLOCK))
        fail_system(err, errno, "cannot open a descriptor");
    else if (!netlink_open(&upstreams->netlink, 0, err) &&
             !netlink_open(&upstreams->survey, 0, err) && !flood_open(&upstreams->flood, err) &&
             !listen_to(upstreams, upstreams->flood.socket, err) &&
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
    crossings_close(&upstreams->crossings);
    if (upstreams->is_in_use) {
        flood_issue(&upstreams->flood, (struct advert){own->magic, .index = own->index},
                    clock_ns());
        steering_sweep(&upstreams->netlink);
        carriage_stop(&upstreams->carriage, &upstreams->netlink);
    }
    forget_config(upstreams);
    choices_free(&upstreams->choices);
    fd_close_if_open(&upstreams->arrivals);
    flood_close(&upstreams->flood);
    netlink_close(&upstreams->netlink);
    netlink_close(&upstreams->survey);
    route_news_listen(&upstreams->news, false, NULL);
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
    bool translates = uplinks.count && netfilter_translates();

    vec_free(&watched);
    if (uplinks.count && !upstreams->watcher.prober.running && upstreams->watcher.packet_socket < 0)
        links_start(&upstreams->watcher, trouble);

    pthread_mutex_lock(&upstreams->lock);
    if (config != upstreams->config) {
        forget_config(upstreams);
        upstreams->config = config_hold(config);
    }
    upstreams->uplinks = uplinks;
    upstreams->translates = translates;
    uplinks_watch(&uplinks, &upstreams->watcher, upstreams->options, config);
    const struct error told = trouble->status == STATUS_OK ? upstreams->trouble : *trouble;

    pthread_mutex_unlock(&upstreams->lock);
    thread_wake(&upstreams->thread);
    tell_of_trouble(upstreams, &told, journal);
    upstreams->survey_at = clock_ns() + CHECK_INTERVAL_NS;
}
