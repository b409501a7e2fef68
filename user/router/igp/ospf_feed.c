/* A client of ospfd's API. It subscribes to every change, asks for the whole database, and then for
 * the router id: notices keep their order, so that answer marks the end of the database.
 *
 * ospfd says nothing when it withdraws an LSA of its own, until it forgets it a minute later. So
 * the feed keeps asking for those, and the answers also show that ospfd is still at work. */
#include <arpa/inet.h>
#include <string.h>
#include <sys/param.h>

#include "lsdb/ospf.h"
#include "router/igp/feed.h"
#include "router/igp/ospf_api.h"

#define RETRY_NS (500 * MILLISECOND)
#define PATIENCE_NS (10 * SECOND)
/* Between questions for ospfd's own LSAs: the least, and what each one in the answer adds. */
#define ASK_EVERY_NS SECOND
#define ASK_LATER_PER_LSA_NS MILLISECOND
/* ospfd announces a new version of an LSA by first deleting the old one, and deletes them all when
 * it stops. So a deletion counts only if neither follows within this time. */
#define DELETE_DELAY_NS (200 * MILLISECOND)

/* What precedes the LSA in an update or a deletion. */
struct lsa_notice {
    uint32_t interface, area;
    uint8_t is_own, unused[3];
};

struct deletion {
    struct lsdb_key key;
    uint64_t due;
};

struct ospf_feed {
    struct feed feed;
    struct ospf_api api;
    uint64_t connect_at; /* when to try again, or to give up waiting for ospfd to connect back */
    uint64_t ask_at, answer_by; /* each may be NEVER */
    bool has_area;
    unsigned loads;           /* that have been asked for and have not ended */
    VEC(struct deletion) due; /* the earliest first */
};

static void begin_loading(struct ospf_feed *ospf, uint32_t area)
{
    feed_start_afresh(&ospf->feed, area);
    ospf->due.count = 0;
    ospf->loads++;
    ospf_api_request(&ospf->api, OSPF_API_SYNC_LSDB, OSPF_API_ALL_LSAS);
    ospf_api_request(&ospf->api, OSPF_API_SYNC_ROUTER_ID, OSPF_API_ALL_LSAS);
}

static void subscribe(struct ospf_feed *ospf)
{
    struct feed *feed = &ospf->feed;

    feed->is_exposed = ospf->api.is_exposed;
    feed->obstacle = (struct error){0};
    ospf->connect_at = NEVER;
    ospf->ask_at = clock_ns() + ASK_EVERY_NS;
    ospf->has_area = feed->options->has_scope;
    ospf_api_request(&ospf->api, OSPF_API_REGISTER_EVENT, OSPF_API_ALL_LSAS);
    begin_loading(ospf, feed->options->scope);
}

static void disconnect(struct ospf_feed *ospf)
{
    ospf_api_close(&ospf->api);
    ospf->feed.state = FEED_AWAY;
    ospf->loads = ospf->due.count = 0;
    ospf->connect_at = clock_ns() + RETRY_NS;
    ospf->ask_at = ospf->answer_by = NEVER;
}

static bool same_key(struct lsdb_key a, struct lsdb_key b)
{
    return a.origin == b.origin && a.number == b.number && a.type == b.type;
}

/* Returns whether the LSA was about to be deleted. One that is flushed and comes back at once has
 * been deleted twice by then. */
static bool cancel_deletion(struct ospf_feed *ospf, struct lsdb_key key)
{
    uint32_t before = ospf->due.count, kept = 0;

    vec_each (deletion, &ospf->due) {
        if (!same_key(deletion->key, key))
            ospf->due.at[kept++] = *deletion;
    }
    ospf->due.count = kept;
    return kept != before;
}

static void update_lsa(struct ospf_feed *ospf, const uint8_t *lsa, size_t size)
{
    struct feed *feed = &ospf->feed;
    bool replaces = cancel_deletion(ospf, ospf_lsa_key(lsa));
    struct error why;
    enum lsdb_outcome outcome = ospf_receive(&feed->lsdb, lsa, size, feed_seconds(), &why);

    /* After a flush an LSA starts again from the lowest sequence number. */
    if (outcome == LSDB_OLDER && replaces) {
        feed->changes += lsdb_remove(&feed->lsdb, ospf_lsa_key(lsa));
        outcome = ospf_receive(&feed->lsdb, lsa, size, feed_seconds(), &why);
    }
    if (outcome == LSDB_SAME)
        ospf->ask_at += ASK_LATER_PER_LSA_NS;
    else
        feed_count(feed, outcome, &why);
}

static void delete_what_is_due(struct ospf_feed *ospf, uint64_t now)
{
    struct feed *feed = &ospf->feed;
    uint32_t done = 0;

    for (; done < ospf->due.count && ospf->due.at[done].due <= now; done++)
        feed->changes += lsdb_remove(&feed->lsdb, ospf->due.at[done].key);
    if (!done)
        return;
    ospf->due.count -= done;
    memmove(ospf->due.at, ospf->due.at + done, ospf->due.count * sizeof *ospf->due.at);
}

/* Without --area, follow the lowest area in which this router has an LSA of its own. */
static void choose_area(struct ospf_feed *ospf, uint32_t area)
{
    if (ospf->feed.options->has_scope || (ospf->has_area && area >= ospf->feed.lsdb.scope))
        return;
    ospf->has_area = true;
    if (area != ospf->feed.lsdb.scope)
        begin_loading(ospf, area);
}

static void take_lsa_notice(struct ospf_feed *ospf, const struct ospf_api_message *message)
{
    struct lsa_notice notice;
    struct error why;

    if (message->size < sizeof notice + OSPF_LSA_HEADER_SIZE) {
        fail_input(&why, "a notice of %zu bytes is too short for an LSA", message->size);
        feed_refuse(&ospf->feed, &why);
        return;
    }
    memcpy(&notice, message->body, sizeof notice);
    const uint8_t *lsa = message->body + sizeof notice;
    bool is_update = message->type == OSPF_API_LSA_UPDATE;

    if (is_update && notice.is_own && ospf_lsa_key(lsa).type == LSDB_OSPF_ROUTER_LSA)
        choose_area(ospf, ntohl(notice.area));
    if (!ospf_lsa_is_global(lsa) && ntohl(notice.area) != ospf->feed.lsdb.scope)
        return;
    if (is_update)
        update_lsa(ospf, lsa, message->size - sizeof notice);
    else
        vec_push(&ospf->due, (struct deletion){ospf_lsa_key(lsa), clock_ns() + DELETE_DELAY_NS});
}

/* It also comes unasked, when the id changes. */
static void take_router_id(struct ospf_feed *ospf, const uint8_t *body)
{
    struct feed *feed = &ospf->feed;
    uint32_t id;

    memcpy(&id, body, sizeof id);
    feed->local = lsdb_ospf_router(ntohl(id));
    if (!ospf->loads)
        begin_loading(ospf, feed->lsdb.scope);
    else if (!--ospf->loads)
        feed->state = FEED_CURRENT;
}

static int read_notices(struct ospf_feed *ospf, const struct pollfd *fds, struct error *err)
{
    bool was_ready = ospf_api_is_ready(&ospf->api);
    struct ospf_api_message message;

    if (ospf_api_receive(&ospf->api, fds, err))
        return -1;
    if (!was_ready && ospf_api_is_ready(&ospf->api))
        subscribe(ospf);
    while (ospf_api_next(&ospf->api, &message)) {
        ospf->answer_by = NEVER;
        if (message.type == OSPF_API_LSA_UPDATE || message.type == OSPF_API_LSA_DELETE)
            take_lsa_notice(ospf, &message);
        else if (message.type == OSPF_API_ROUTER_ID && message.size >= sizeof(uint32_t))
            take_router_id(ospf, message.body);
    }
    return 0;
}

static int connect_again(struct ospf_feed *ospf, struct error *err)
{
    if (ospf->api.requests >= 0)
        return fail_system(err, 0, "ospfd does not answer on its API");
    ospf->connect_at = clock_ns() + PATIENCE_NS;
    return ospf_api_open(&ospf->api, err);
}

static bool has_own_lsa(const struct feed *feed)
{
    const struct lsdb_key key = {feed->local, feed->local >> 8, LSDB_OSPF_ROUTER_LSA};
    const struct lsdb_record *own = lsdb_find(&feed->lsdb, key);

    return own && !own->purged;
}

static int ask_for_own_lsas(struct ospf_feed *ospf, uint64_t now, struct error *err)
{
    if (now >= ospf->answer_by || !ospf_api_has_instance())
        return fail_system(err, 0, "ospfd does not answer on its API");
    ospf->ask_at = now + ASK_EVERY_NS;
    /* Without an LSA of its own, ospfd would have nothing to answer with. */
    if (ospf->answer_by == NEVER && has_own_lsa(&ospf->feed)) {
        ospf_api_request(&ospf->api, OSPF_API_SYNC_LSDB, OSPF_API_OWN_LSAS);
        ospf->answer_by = now + PATIENCE_NS;
    }
    return 0;
}

static void work(struct feed *feed, const struct pollfd *fds)
{
    struct ospf_feed *ospf = (struct ospf_feed *)feed;
    bool had_own_lsa = feed->state == FEED_CURRENT && has_own_lsa(feed);

    if (read_notices(ospf, fds, &feed->obstacle) ||
        (clock_ns() >= ospf->connect_at && connect_again(ospf, &feed->obstacle)) ||
        (clock_ns() >= ospf->ask_at && ask_for_own_lsas(ospf, clock_ns(), &feed->obstacle)))
        disconnect(ospf);
    delete_what_is_due(ospf, clock_ns());
    /* ospfd is stopping or starting afresh, or the router has left the area. */
    if (had_own_lsa && feed->state == FEED_CURRENT && !has_own_lsa(feed)) {
        fail_input(&feed->obstacle, "ospfd has withdrawn this router's own LSA");
        disconnect(ospf);
    }
}

static uint64_t watch(const struct feed *feed, struct pollfd *fds)
{
    const struct ospf_feed *ospf = (const struct ospf_feed *)feed;

    ospf_api_watch(&ospf->api, fds);
    return MIN(MIN(ospf->connect_at, ospf->ask_at), ospf->due.count ? ospf->due.at[0].due : NEVER);
}

static void free_feed(struct feed *feed)
{
    struct ospf_feed *ospf = (struct ospf_feed *)feed;

    ospf_api_close(&ospf->api);
    vec_free(&ospf->due);
    lsdb_free(&feed->lsdb);
    free(ospf);
}

struct feed *ospf_feed_new(const struct igp_options *options)
{
    static const struct feed_ops ops = {"ospfd", .watch = watch, .work = work, .free = free_feed};
    struct ospf_feed *ospf = xcalloc(1, sizeof *ospf);

    ospf->feed = (struct feed){.ops = &ops, .options = options};
    ospf->api = OSPF_API_CLOSED;
    ospf->ask_at = ospf->answer_by = NEVER;
    return &ospf->feed;
}
