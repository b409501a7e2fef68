#include "router/igp/igp.h"

#include <string.h>
#include <sys/param.h>

#include "router/igp/extent.h"
#include "router/igp/farewells.h"
#include "router/igp/feed.h"
#include "router/igp/translator.h"

/* One event often changes several LSPs, which arrive within this time of each other. */
#define GATHER_NS (5 * MILLISECOND)
#define TICK_NS (500 * MILLISECOND)
/* The routing daemon's silence is not worth a line in the log so soon after the start. */
#define FIRST_CONTACT_NS (5 * SECOND)
#define RETRY_NS (5 * SECOND)

/* Positions among the source's descriptors. */
#define POLL_HELLOS FEED_DESCRIPTORS
#define POLL_FAREWELLS (POLL_HELLOS + HELLOS_DESCRIPTORS)

enum igp_state {
    IGP_AWAY,
    IGP_LOADING,
    IGP_PARTIAL, /* the routing daemon itself is catching up */
    IGP_CURRENT,
};

static const char *const state_names[] = {"away", "loading", "partial", "current"};

struct igp_source {
    struct source source;
    const struct options *options;
    struct journal *journal;

    struct feed *feed;
    struct hellos hellos;
    struct farewells farewells;
    struct translator translator;
    struct extent extent; /* of the last database that was used */

    enum igp_state state;
    struct error told;                      /* the last obstacle in the journal */
    uint64_t connections, changes, greeted; /* the feed's and the hellos' counts, as last seen */
    uint64_t state_at, changed_at, tick_at, worked_at;
    uint64_t due_at; /* when to translate, or NEVER */
};

static void translate_soon(struct igp_source *igp, uint64_t delay_ns)
{
    igp->due_at = MIN(igp->due_at, clock_ns() + delay_ns);
}

static struct draft *take(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;

    if (igp->state != IGP_CURRENT || igp->worked_at < igp->due_at)
        return NULL;
    igp->due_at = NEVER;
    struct draft *draft = translator_draft(&igp->translator, feed_seconds());

    /* Just after the start, some neighbour's first hello may be yet to come. */
    if (hellos_are_warming_up(&igp->hellos) && matcher_lacks_interface(&igp->translator.matcher)) {
        draft->free(draft);
        translate_soon(igp, TICK_NS);
        return NULL;
    }
    farewells_place(&igp->farewells, igp->feed->local,
                    matcher_list_interfaces(&igp->translator.matcher));
    igp->extent = extent_measure(&igp->feed->lsdb, igp->feed->local);
    extent_save(&igp->extent);
    return draft;
}

static enum igp_state judge(const struct igp_source *igp, uint64_t now)
{
    const struct feed *feed = igp->feed;

    if (feed->state != FEED_CURRENT)
        return feed->state == FEED_AWAY ? IGP_AWAY : IGP_LOADING;
    if (igp->state == IGP_CURRENT)
        return IGP_CURRENT;
    const struct extent extent = extent_measure(&feed->lsdb, feed->local);
    uint64_t waited = igp->state == IGP_PARTIAL ? now - igp->state_at : 0;

    return extent_is_whole(&extent, &igp->extent, waited, now - igp->changed_at) ? IGP_CURRENT
                                                                                 : IGP_PARTIAL;
}

/* To free(). */
static char *state_text(const struct igp_source *igp)
{
    const struct feed *feed = igp->feed;
    const char *daemon = feed->ops->daemon;
    const char *meanwhile = igp->extent.routers ? "; the last database stays in use" : "";

    if (igp->state == IGP_CURRENT)
        return xasprintf("following %s from %s", lsdb_title(&feed->lsdb).text, daemon);
    if (feed->obstacle.status != STATUS_OK)
        return xasprintf("%s%s", feed->obstacle.message, meanwhile);
    if (igp->state != IGP_PARTIAL)
        return xasprintf("loading the database from %s%s", daemon, meanwhile);
    if (!extent_measure(&feed->lsdb, feed->local).neighbours)
        return xasprintf("%s has no adjacency in %s yet%s", daemon, lsdb_title(&feed->lsdb).text,
                         meanwhile);
    return xasprintf("%s has only part of %s so far%s", daemon, lsdb_title(&feed->lsdb).text,
                     meanwhile);
}

static void enter(struct igp_source *igp, enum igp_state state, uint64_t now)
{
    static const char *const events[] = {"igp-away", "igp-loading", "igp-partial", "igp-current"};
    bool is_new = state != igp->state;
    bool is_early = !igp->feed->connections && now < igp->state_at + FIRST_CONTACT_NS;

    if (!is_new && (is_early || !strcmp(igp->told.message, igp->feed->obstacle.message)))
        return;
    igp->state = state;
    igp->told = igp->feed->obstacle;
    if (is_new)
        igp->state_at = now;
    if (is_new && state == IGP_CURRENT)
        translate_soon(igp, 0);
    char *text = state_text(igp);
    journal_write(igp->journal, events[state], "%s", text);
    free(text);
}

static void follow_farewells(struct igp_source *igp, const struct pollfd *fd)
{
    uint64_t changes = igp->farewells.ledger.changes;
    struct error why;

    if (farewells_work(&igp->farewells, fd, &why))
        feed_refuse(igp->feed, &why);
    if (igp->farewells.ledger.changes != changes)
        translate_soon(igp, 0);
}

static void work(struct source *base, const struct pollfd *fds)
{
    struct igp_source *igp = (struct igp_source *)base;
    struct feed *feed = igp->feed;

    follow_farewells(igp, fds + POLL_FAREWELLS);
    uint64_t refused = feed->refused;

    feed->ops->work(feed, fds);
    hellos_work(&igp->hellos, fds + POLL_HELLOS);

    uint64_t now = igp->worked_at = clock_ns();
    if (now >= igp->tick_at) {
        igp->tick_at = now + TICK_NS;
        feed->changes += feed->state == FEED_CURRENT && lsdb_expire(&feed->lsdb, feed_seconds());
        if (igp->state == IGP_CURRENT && edges_are_outdated(&igp->translator.edges))
            translate_soon(igp, 0);
    }
    if (feed->refused != refused)
        journal_write(igp->journal, "igp-refused", "refused a packet from %s: %s",
                      feed->ops->daemon, feed->last_refusal.message);
    if (feed->connections != igp->connections)
        enter(igp, IGP_LOADING, now);
    if (feed->changes != igp->changes) {
        igp->changed_at = now;
        translate_soon(igp, GATHER_NS);
    }
    if (igp->hellos.changes != igp->greeted && igp->state == IGP_CURRENT &&
        matcher_is_outdated(&igp->translator.matcher))
        translate_soon(igp, GATHER_NS);
    igp->connections = feed->connections;
    igp->changes = feed->changes;
    igp->greeted = igp->hellos.changes;
    enter(igp, judge(igp, now), now);
}

/* A translation that is overdue waits for the compiler, whose end wakes the daemon anyway. */
static uint64_t watch(const struct source *base, struct pollfd *fds)
{
    const struct igp_source *igp = (const struct igp_source *)base;
    uint64_t deadline = igp->feed->ops->watch(igp->feed, fds);
    uint64_t send_at = farewells_watch(&igp->farewells, fds + POLL_FAREWELLS);

    hellos_watch(&igp->hellos, fds + POLL_HELLOS);
    deadline = MIN(deadline, send_at);
    if (igp->due_at > igp->worked_at)
        deadline = MIN(deadline, igp->due_at);
    return MIN(deadline, igp->tick_at);
}

static int prepare_host(struct igp_source *igp, struct error *err)
{
    if (igp->feed->ops->prepare && igp->feed->ops->prepare(igp->feed, err))
        return -1;
    return matcher_read_host(&igp->translator.matcher, err);
}

static void refresh(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;
    struct error err;

    if (prepare_host(igp, &err))
        journal_write(igp->journal, "trouble", "%s", err.message);
    else if (igp->state == IGP_CURRENT && matcher_is_outdated(&igp->translator.matcher))
        translate_soon(igp, 0);
}

static void retry(struct source *base)
{
    translate_soon((struct igp_source *)base, RETRY_NS);
}

static void in_service(struct source *base, bool serves)
{
    ((struct igp_source *)base)->farewells.stance = serves ? STANCE_RUNS : STANCE_LATE;
}

static bool has_peers(const struct source *base)
{
    return ((const struct igp_source *)base)->farewells.ledger.has_peers;
}

static void found_absent(struct source *base, uint16_t index)
{
    struct igp_source *igp = (struct igp_source *)base;
    lsdb_id router = translator_neighbour(&igp->translator, index);

    if (!router || !farewells_say_for(&igp->farewells, router))
        return;
    journal_write(igp->journal, "warning",
                  "neighbour %s does not run Sidestep, and is taken for stock until it does",
                  lsdb_id_text(igp->options->igp.protocol, router).text);
    translate_soon(igp, 0);
}

static int start(struct source *base, struct error *err)
{
    struct igp_source *igp = (struct igp_source *)base;
    /* What the last daemon noted matters only while its tables still forward. */
    bool resumes = if_nametoindex(HOST_PEER_INTERFACE);

    if (resumes) {
        igp->extent = extent_load();
        roster_load(&igp->translator.roster);
    }
    if (farewells_open(&igp->farewells, resumes, err) ||
        (igp->options->igp.protocol == LSDB_ISIS && hellos_open(&igp->hellos, err)))
        return -1;
    return prepare_host(igp, err);
}

static json_t *describe(const struct source *base)
{
    const struct igp_source *igp = (const struct igp_source *)base;
    const struct feed *feed = igp->feed;
    enum lsdb_protocol protocol = igp->options->igp.protocol;
    char *text = state_text(igp);
    json_t *view =
        json_pack("{s:s, s:s, s:o, s:o, s:s?, s:s?, s:i, s:o, s:I, s:I, s:o, s:b}", "protocol",
                  igp_names[protocol], "state", state_names[igp->state], "text", jsonify_text(text),
                  "since", jsonify_time(igp->state_at), "database",
                  feed->connections ? lsdb_title(&feed->lsdb).text : NULL, "id",
                  feed->local ? lsdb_id_text(protocol, feed->local).text : NULL, "records",
                  feed->lsdb.records.count, "changed", jsonify_time(igp->changed_at), "received",
                  (json_int_t)feed->received, "refused", (json_int_t)feed->refused, "last_refusal",
                  jsonify_error(&feed->last_refusal), "api_exposed", feed->is_exposed);

    free(text);
    return view;
}

static void reload(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;
    struct error err;

    feedback_free(&igp->translator.feedback);
    if (translator_read_with(&igp->translator, &err) ||
        (igp->feed->ops->reload && igp->feed->ops->reload(igp->feed, &err)))
        journal_write(igp->journal, "trouble", "%s", err.message);
    translate_soon(igp, 0);
}

static void free_source(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;

    if (igp->feed)
        igp->feed->ops->free(igp->feed);
    hellos_close(&igp->hellos);
    farewells_close(&igp->farewells);
    translator_free(&igp->translator);
    free(igp);
}

struct source *igp_source_new(const struct options *options, struct journal *journal,
                              struct error *err)
{
    static const struct source_ops ops = {.start = start,
                                          .watch = watch,
                                          .work = work,
                                          .refresh = refresh,
                                          .retry = retry,
                                          .in_service = in_service,
                                          .has_peers = has_peers,
                                          .found_absent = found_absent,
                                          .describe = describe,
                                          .take = take,
                                          .reload = reload,
                                          .free = free_source};
    struct igp_source *igp = xcalloc(1, sizeof *igp);

    *igp = (struct igp_source){.source = {&ops},
                               .options = options,
                               .journal = journal,
                               .hellos = HELLOS_CLOSED,
                               .farewells = FAREWELLS_CLOSED,
                               .translator = {.options = options, .ledger = &igp->farewells.ledger},
                               .state_at = clock_ns(),
                               .due_at = NEVER};
    igp->feed = options->igp.protocol == LSDB_ISIS ? isis_feed_new(&options->igp, err)
                                                   : ospf_feed_new(&options->igp);
    if (!igp->feed || translator_read_with(&igp->translator, err) ||
        translator_check(&igp->translator, err)) {
        free_source(&igp->source);
        return NULL;
    }
    igp->translator.matcher =
        (struct matcher){&igp->feed->lsdb, &igp->feed->local, .hellos = &igp->hellos};
    return &igp->source;
}
