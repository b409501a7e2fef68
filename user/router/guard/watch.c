#include "router/guard/watch.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "router/links/kinds.h"

/* A bulletin is not acknowledged. It is issued again soon after a change, and then ever more
 * rarely. */
#define FIRST_REPEAT_NS (10 * MILLISECOND)
#define LAST_REPEAT_NS (10 * SECOND)
#define SAMPLE_INTERVAL_NS SECOND
#define HAIRPIN_MEMORY_NS (600 * SECOND)
/* Neighbours have noticed the end of the lease after their detection time, and this much more. */
#define NOTICE_MARGIN_MS 20

struct news {
    struct guard_message header;
    uint8_t bulletins[GUARD_MAX_MESSAGE - sizeof(struct guard_message)];
};

static bool is_listening(const struct port *port)
{
    return port->neighbour.guards && port->neighbour.alive && port->health.carrier;
}

/* Sends the bulletins of ROUTERS, in as many messages as that takes. */
static void tell(const struct watch *watch, const struct port *port, const u32_vec *routers)
{
    struct news news = {.header = {.magic = htons(GUARD_MAGIC),
                                   .kind = GUARD_NEWS,
                                   .from = htons(watch->bulletins.self),
                                   .to = htons(port->neighbour.index)}};

    for (uint32_t next = 0; next < routers->count;) {
        size_t used = 0;

        for (; next < routers->count; next++) {
            size_t room = sizeof news.bulletins - used;
            size_t size =
                bulletins_write(&watch->bulletins, routers->at[next], news.bulletins + used, room);

            if (size > room)
                break;
            used += size;
        }
        news.header.length = htons(used);
        port_ops_of(port)->send(watch->links, port, &news, sizeof news.header + used);
    }
}

/* To each neighbour but the one with the index SOURCE. */
static void flood(const struct watch *watch, const u32_vec *routers, uint16_t source)
{
    vec_each (port, &watch->ports) {
        if (is_listening(port) && port->neighbour.index != source)
            tell(watch, port, routers);
    }
}

static void tell_all(const struct watch *watch, const struct port *port)
{
    u32_vec routers = {0};

    vec_each (member, &watch->bulletins.members.entries)
        vec_push(&routers, member->router);
    tell(watch, port, &routers);
    vec_free(&routers);
}

static void read_news(struct watch *watch)
{
    u32_vec newer = {0}, older = {0};
    struct news news;
    ssize_t size;

    for (unsigned i = 0; i < 256 && (size = recv(watch->news[0], &news, sizeof news, 0)) >=
                                        (ssize_t)sizeof news.header;
         i++) {
        uint16_t source = ntohs(news.header.from);

        newer.count = older.count = 0;
        bulletins_read(&watch->bulletins, news.bulletins, size - sizeof news.header, clock_ns(),
                       &newer, &older);
        flood(watch, &newer, source);
        vec_each (port, &watch->ports) {
            if (is_listening(port) && port->neighbour.index == source)
                tell(watch, port, &older);
        }
    }
    vec_free(&newer);
    vec_free(&older);
}

static void issue(struct watch *watch, uint16_t index, enum standing standing,
                  const link_report_vec *links)
{
    uint64_t now = clock_ns();
    uint32_t router = index;

    /* Counting from the time of day mostly puts a new daemon ahead of the last one. */
    bulletins_issue(&watch->bulletins,
                    (struct member){index, clock_wall_ns(now) / (10 * MILLISECOND), standing,
                                    watch->flags, now + BULLETIN_LIFE_NS},
                    links);
    flood(watch, &(u32_vec){&router, 1, 1}, 0);
}

static bool guards(const struct watch *watch, uint16_t index)
{
    const struct member *member = members_find(&watch->bulletins.members, index);

    return member && member->standing == STANDING_GUARDS;
}

/* A link to a router without a guard is worth a word only when it has failed. */
static void report_own_links(struct watch *watch)
{
    link_report_vec own = {0};
    bool differs = false;

    vec_each (port, &watch->ports) {
        bool has_failed = port_has_failed(port);

        if (port->role == FIB_PORT_CORE && own.count < BULLETIN_MAX_LINKS &&
            (has_failed || (!port_has_peer(port) && guards(watch, port->neighbour.index))))
            vec_push(&own, (struct link_report){watch->bulletins.self, port->link, has_failed});
    }
    for (uint32_t i = 0; i < own.count && i < watch->own.count; i++)
        differs |= own.at[i].link != watch->own.at[i].link ||
                   own.at[i].has_failed != watch->own.at[i].has_failed;
    if (differs || own.count != watch->own.count)
        watch->issue_at = watch->repeat_ns = 0;
    vec_free(&watch->own);
    watch->own = own;
    if (clock_ns() < watch->issue_at)
        return;
    issue(watch, watch->bulletins.self, STANDING_GUARDS, &watch->own);
    watch->repeat_ns = MIN(MAX(3 * watch->repeat_ns, FIRST_REPEAT_NS), LAST_REPEAT_NS);
    watch->issue_at = clock_ns() + watch->repeat_ns;
}

static bool was_listening(const port_vec *old, const struct port *port)
{
    const struct port *before = port_predecessor(old, port);

    return before && is_listening(before);
}

/* Greets the neighbours that are new, and speaks for those that have left. */
static void look_at_ports(struct watch *watch)
{
    struct links *links = watch->links;
    port_vec old = watch->ports;

    watch->ports = links_snapshot(links);
    vec_each (port, &watch->ports) {
        if (is_listening(port) && !was_listening(&old, port)) {
            watch->issue_at = watch->repeat_ns = 0;
            tell_all(watch, port);
        }
        if (!port->neighbour.has_left)
            continue;
        pthread_mutex_lock(&links->lock);
        links->ports.at[port - watch->ports.at].neighbour.has_left = false;
        pthread_mutex_unlock(&links->lock);
        if (!port->neighbour.guards && guards(watch, port->neighbour.index))
            issue(watch, port->neighbour.index, STANDING_LEFT, &(link_report_vec){0});
    }
    vec_free(&old);
}

static void look_at_topology(struct watch *watch, const struct config *config)
{
    const struct topology *topology = config->topology;
    uint64_t *indexes = xcalloc(topology->routers.count, sizeof *indexes);
    uint32_t flags = topology->settings.encap == ENCAP_SRV6 ? BULLETIN_SRV6 : 0;

    for (uint32_t i = 0; i < topology->routers.count; i++)
        indexes[i] = topology->routers.at[i].index;
    /* A router that is new here may have been heard in vain, and has not heard this one. */
    if (members_set_routers(&watch->bulletins.members, indexes, topology->routers.count) ||
        watch->bulletins.self != config_router(config)->index || watch->flags != flags)
        watch->issue_at = watch->repeat_ns = 0;
    watch->bulletins.self = config_router(config)->index;
    watch->flags = flags;
    free(indexes);
}

static void publish_guards(struct watch *watch)
{
    u32_vec list = bulletins_list_guards(&watch->bulletins, watch->flags), old = watch->guards;
    bool differs = list.count != old.count ||
                   (list.count && memcmp(list.at, old.at, list.count * sizeof *list.at) != 0);

    pthread_mutex_lock(&watch->lock);
    watch->guards = list;
    pthread_mutex_unlock(&watch->lock);
    vec_free(&old);
    if (differs)
        notices_post(watch->links->notices, (struct notice){.kind = NOTICE_GUARDS});
}

/* The alert is raised by whoever finds a port failed, and lowered here. */
static void lower_alert(struct links *links)
{
    bool is_needed = false;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports)
        is_needed |= port_has_failed(port);
    links->guard->alert = is_needed;
    pthread_mutex_unlock(&links->lock);
}

static void put_into_effect(struct watch *watch)
{
    struct guard_state *state = watch->links->guard;
    const struct plan *plan = &watch->plan;
    uint64_t now = clock_ns();

    state->loop_target = plan->loop_target;
    vec_each (port, &plan->ports) {
        state->ports[port->slot].way = port->way;
        state->ports[port->slot].catches =
            plan->loop_target.word && now >= watch->hairpins_until[port->slot];
    }
    lower_alert(watch->links);
    spares_follow(watch->spares, plan);
}

/* A packet that turns back just as a link fails says nothing of the port's habits. */
static void sample(struct watch *watch, uint64_t now)
{
    struct guard_state *state = watch->links->guard;
    uint32_t notice_ms = 0;

    vec_each (port, &watch->ports) {
        struct guard_port *record = &state->ports[port->health.slot];
        uint32_t own_ms = port->liveness.interval_us / 1000 * port->liveness.multiplier;
        uint32_t theirs_ms =
            port->neighbour.echo.report >> WIRE_REPORT_VERDICT_BITS & WIRE_REPORT_MAX_MS;

        if (record->hairpins && !watch->plan.failures.count && record->was_sampled)
            watch->hairpins_until[port->health.slot] = now + HAIRPIN_MEMORY_NS;
        record->was_sampled = record->hairpins && !watch->plan.failures.count;
        record->hairpins = false;
        if (port->neighbour.guards)
            notice_ms = MAX(notice_ms, MAX(own_ms, theirs_ms) + NOTICE_MARGIN_MS);
    }
    state->notice_ms = notice_ms;
}

/* Returns when it next has something to do. */
static uint64_t work(struct watch *watch, const struct config *config, bool is_called)
{
    if (is_called) {
        look_at_topology(watch, config);
        look_at_ports(watch);
    }
    read_news(watch);
    uint64_t now = clock_ns(), expiry = bulletins_expire(&watch->bulletins, now);

    report_own_links(watch);
    if (is_called || watch->planned != watch->bulletins.changes || now >= watch->plan.valid_until) {
        watch->planned = watch->bulletins.changes;
        plan_update(&watch->plan, config, watch->links->active, &watch->ports,
                    &watch->bulletins.reports, watch->links->guard);
        put_into_effect(watch);
        publish_guards(watch);
    }
    if (is_called || now >= watch->sample_at) {
        sample(watch, now);
        watch->sample_at = now + SAMPLE_INTERVAL_NS;
    }
    return MIN(MIN(expiry, watch->issue_at), MIN(watch->sample_at, watch->plan.valid_until));
}

static void *run(void *context)
{
    struct watch *watch = context;
    const struct config *last = NULL;
    enum wakeup why;

    for (uint64_t next = NEVER;
         (why = thread_wait(&watch->thread, last ? watch->news[0] : -1, next)) != WAKE_STOP;) {
        pthread_mutex_lock(watch->installed.lock);
        const struct config *config = *watch->installed.config;

        if (config)
            next = work(watch, config, why == WAKE_CALLED || config != last);
        last = config;
        pthread_mutex_unlock(watch->installed.lock);
    }
    return NULL;
}

int watch_start(struct watch *watch, struct links *links, struct installed_tables installed,
                struct spares *spares, struct error *err)
{
    const int room = 1 << 20;

    *watch =
        (struct watch){.links = links, .installed = installed, .spares = spares, .news = {-1, -1}};
    thread_mutex_init(&watch->lock);
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, watch->news))
        return fail_system(err, errno, "cannot open a descriptor");
    setsockopt(watch->news[1], SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room);
    links->news = watch->news[1];
    links->observer = &watch->thread;
    return thread_start(&watch->thread, "watch", URGENCY_PROMPT, run, watch, err);
}

void watch_stop(struct watch *watch)
{
    if (!watch->links)
        return;
    thread_stop(&watch->thread);
    fd_close_if_open(&watch->news[0]);
    fd_close_if_open(&watch->news[1]);
    bulletins_free(&watch->bulletins);
    plan_free(&watch->plan);
    vec_free(&watch->ports);
    vec_free(&watch->own);
    vec_free(&watch->guards);
    pthread_mutex_destroy(&watch->lock);
    watch->links = NULL;
}

u32_vec watch_list_guards(struct watch *watch)
{
    u32_vec copy = {0};

    pthread_mutex_lock(&watch->lock);
    vec_each (index, &watch->guards)
        vec_push(&copy, *index);
    pthread_mutex_unlock(&watch->lock);
    return copy;
}
