#include "router/igp/igp.h"

#include <string.h>
#include <sys/param.h>

#include "router/igp/fallback_source.h"
#include "router/igp/farewells.h"
#include "router/igp/follower.h"
#include "router/igp/joined.h"
#include "router/igp/old_adjacency.h"
#include "router/igp/translator.h"
#include "router/process/jsonify.h"
#include "util/clock.h"

/* The hellos of several neighbours often change together. */
#define GATHER_NS (5 * MILLISECOND)
#define TICK_NS (500 * MILLISECOND)
#define RETRY_NS (5 * SECOND)

/* Positions among the source's descriptors. */
enum {
    POLL_FEEDS,
    POLL_FAREWELLS,
    POLL_OLD_ADJACENCY,
    POLL_HELLOS,
};

struct igp_source {
    struct source source;
    const struct options *options;
    struct journal *journal;

    struct domains *domains; /* the first source's, which the others share */
    struct follower follower;
    struct hellos hellos;
    struct farewells farewells; /* closed in a guard */
    struct old_adjacency old_adjacency;
    struct translator translator;

    uint64_t greeted, claimed; /* the hellos' and the domains' counts, as last seen */
    bool cedes;                /* another domain has taken one of its interfaces */
    uint64_t tick_at, worked_at;
    uint64_t due_at; /* when to translate, or NEVER */
};

static void translate_soon(struct igp_source *igp, uint64_t delay_ns)
{
    igp->due_at = MIN(igp->due_at, clock_ns() + delay_ns);
}

static struct draft *take(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;

    if ((igp->follower.state != IGP_CURRENT && !igp->cedes) || igp->worked_at < igp->due_at)
        return NULL;
    igp->cedes = false;
    igp->due_at = NEVER;
    struct draft *draft = translator_draft(&igp->translator);

    /* Just after the start, some neighbour's first hello may be yet to come. */
    if (hellos_are_warming_up(&igp->hellos) && matcher_lacks_interface(&igp->translator.matcher)) {
        draft->free(draft);
        translate_soon(igp, TICK_NS);
        return NULL;
    }
    const struct database *database = igp->follower.database;

    if (igp->follower.state == IGP_CURRENT)
        igp->follower.extent = extent_measure(&database->lsdb, database->local);
    if (igp->options->guard)
        return draft;
    extent_save(&igp->follower.extent);
    farewells_place(&igp->farewells, database->local,
                    matcher_list_interfaces(&igp->translator.matcher));
    farewells_set_routers(&igp->farewells, igp->translator.routers.at,
                          igp->translator.routers.count);
    return draft;
}

static void follow_farewells(struct igp_source *igp, const struct pollfd *fd)
{
    uint64_t changes = igp->farewells.members.changes;

    igp->domains->feeds.refused +=
        !!farewells_work(&igp->farewells, fd, &igp->domains->feeds.last_refusal);
    if (igp->farewells.members.changes != changes)
        translate_soon(igp, 0);
}

static void ask_daemons(struct igp_source *igp, const struct pollfd *fd)
{
    const struct feeds *feeds = &igp->domains->feeds;
    const struct error before = feeds->last_refusal;

    domains_work(igp->domains, fd);
    if (strcmp(before.message, feeds->last_refusal.message) != 0)
        journal_write(igp->journal, "igp-refused", "refused: %s", feeds->last_refusal.message);
}

static void follow_database(struct igp_source *igp)
{
    struct follower *follower = &igp->follower;
    uint64_t changes = follower->changes;
    struct error err;

    follower_work(follower);
    igp->translator.matcher.database = follower->database;
    if (igp->claimed != igp->domains->changes && follower->extent.routers &&
        matcher_is_outdated(&igp->translator.matcher)) {
        igp->cedes = true;
        translate_soon(igp, 0);
    }
    igp->claimed = igp->domains->changes;
    if (follower->changes == changes)
        return;
    translate_soon(igp, 0);
    if (follower->database && follower->database->lsdb.protocol == LSDB_ISIS &&
        !igp->hellos.since && hellos_open(&igp->hellos, &err)) {
        hellos_close(&igp->hellos);
        journal_write(igp->journal, "trouble", "%s", err.message);
    }
}

static bool has_old_routers(const struct igp_source *igp)
{
    const struct database *database = igp->follower.database;

    vec_each (record, &database->lsdb.records) {
        lsdb_id router = (*record)->key.origin;
        const struct member *member = members_find(&igp->farewells.members, router);

        if (router != database->local && old_adjacency_is_listed(*record) &&
            !(member && member->flags & LEDGER_UPGRADED))
            return true;
    }
    return false;
}

static void end_old_adjacency(struct igp_source *igp)
{
    struct error err;

    if (old_adjacency_end(&igp->old_adjacency, &err))
        journal_write(igp->journal, "trouble", "%s", err.message);
    else
        journal_write(igp->journal, "upgraded",
                      "no router of release 0.2 is left, so " IGP_INTERFACE " is removed");
    igp->farewells.is_upgraded = false;
}

static void tick(struct igp_source *igp)
{
    igp->tick_at = igp->worked_at + TICK_NS;
    farewells_tick(&igp->farewells);
    if (igp->follower.state != IGP_CURRENT)
        return;
    if (edges_are_outdated(&igp->translator.edges))
        translate_soon(igp, 0);
    if (igp->farewells.is_upgraded && !has_old_routers(igp))
        end_old_adjacency(igp);
}

static void work(struct source *base, const struct pollfd *fds)
{
    struct igp_source *igp = (struct igp_source *)base;

    if (!igp->options->guard)
        follow_farewells(igp, fds + POLL_FAREWELLS);
    old_adjacency_work(&igp->old_adjacency, fds + POLL_OLD_ADJACENCY);
    hellos_work(&igp->hellos, fds + POLL_HELLOS);
    if (!igp->follower.number)
        ask_daemons(igp, fds + POLL_FEEDS);
    follow_database(igp);
    if (igp->hellos.changes != igp->greeted && igp->follower.state == IGP_CURRENT &&
        matcher_is_outdated(&igp->translator.matcher))
        translate_soon(igp, GATHER_NS);
    igp->greeted = igp->hellos.changes;
    igp->worked_at = clock_ns();
    if (igp->worked_at >= igp->tick_at)
        tick(igp);
}

/* A translation that is overdue waits for the compiler, whose end wakes the daemon anyway. */
static uint64_t watch(const struct source *base, struct pollfd *fds)
{
    const struct igp_source *igp = (const struct igp_source *)base;
    uint64_t deadline =
        igp->follower.number ? NEVER : feeds_watch(&igp->domains->feeds, fds + POLL_FEEDS);
    uint64_t send_at = farewells_watch(&igp->farewells, fds + POLL_FAREWELLS);

    fds[POLL_OLD_ADJACENCY] = (struct pollfd){igp->old_adjacency.socket, POLLIN, 0};
    hellos_watch(&igp->hellos, fds + POLL_HELLOS);
    deadline = MIN(deadline, send_at);
    if (igp->due_at > igp->worked_at)
        deadline = MIN(deadline, igp->due_at);
    return MIN(deadline, igp->tick_at);
}

static void refresh(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;
    struct error err;

    if (matcher_read_host(&igp->translator.matcher, &err))
        journal_write(igp->journal, "trouble", "%s", err.message);
    else if (igp->follower.state == IGP_CURRENT && matcher_is_outdated(&igp->translator.matcher))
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

static bool is_current(const struct source *base)
{
    return ((const struct igp_source *)base)->follower.state == IGP_CURRENT;
}

static bool has_peers(const struct source *base)
{
    return ((const struct igp_source *)base)->farewells.has_peers;
}

static void found_absent(struct source *base, uint16_t index)
{
    struct igp_source *igp = (struct igp_source *)base;
    lsdb_id router = translator_neighbour(&igp->translator, index);

    if (igp->options->guard || !router || !farewells_say_for(&igp->farewells, router))
        return;
    journal_write(igp->journal, "warning",
                  "neighbour %s does not run Sidestep, and is taken for stock until it does",
                  lsdb_id_text(igp->follower.database->lsdb.protocol, router).text);
    translate_soon(igp, 0);
}

static int start_forwarding(struct igp_source *igp, struct error *err)
{
    /* What the last daemon noted matters only while its tables still forward. */
    bool resumes = if_nametoindex(HOST_PEER_INTERFACE);

    if (resumes)
        igp->follower.extent = extent_load();
    if (seal_install(args_value(igp->options->args, "key-file"), err) ||
        farewells_open(&igp->farewells, resumes, err))
        return -1;
    if (igp->options->igp.kind != IGP_ISIS)
        return old_adjacency_end(&igp->old_adjacency, err);
    if (hellos_open(&igp->hellos, err) || old_adjacency_open(&igp->old_adjacency, err))
        return -1;
    igp->farewells.is_upgraded = igp->old_adjacency.socket >= 0;
    return 0;
}

/* To routers of release 0.2 a guard is stock, so it needs no old adjacency. */
static int start(struct source *base, struct error *err)
{
    struct igp_source *igp = (struct igp_source *)base;

    if (!igp->follower.number && ((igp->options->guard ? old_adjacency_end(&igp->old_adjacency, err)
                                                       : start_forwarding(igp, err)) ||
                                  feeds_open(&igp->domains->feeds, err)))
        return -1;
    return matcher_read_host(&igp->translator.matcher, err);
}

/* `api_exposed` was about ospfd's API, which is no longer used. */
static json_t *describe(const struct source *base)
{
    const struct igp_source *igp = (const struct igp_source *)base;
    json_t *view = follower_describe(&igp->follower);

    json_object_update_new(view, json_pack("{s:I, s:I, s:o, s:b}", "received",
                                           (json_int_t)igp->domains->feeds.received, "refused",
                                           (json_int_t)igp->domains->feeds.refused, "last_refusal",
                                           jsonify_error(&igp->domains->feeds.last_refusal),
                                           "api_exposed", false));
    json_object_set_new(view, "unfollowed", domains_describe_rest(igp->domains));
    return view;
}

static int read_files(struct igp_source *igp, struct error *err)
{
    return translator_read_with(&igp->translator, err)
               ?: isis_keys_load(&igp->old_adjacency.keys, igp->options->igp.keys, err);
}

static void reload(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;
    struct error err;

    if (read_files(igp, &err))
        journal_write(igp->journal, "trouble", "%s", err.message);
    translate_soon(igp, 0);
}

static void free_source(struct source *base)
{
    struct igp_source *igp = (struct igp_source *)base;

    igp->domains->all.count--;
    if (!igp->follower.number) {
        domains_free(igp->domains);
        free(igp->domains);
    }
    follower_free(&igp->follower);
    old_adjacency_close(&igp->old_adjacency);
    hellos_close(&igp->hellos);
    farewells_close(&igp->farewells);
    translator_free(&igp->translator);
    free(igp);
}

static struct source *new_source(const struct source_ops *ops, struct domains *domains,
                                 struct journal *journal, struct error *err)
{
    const struct options *options = domains->options;
    struct igp_source *igp = xcalloc(1, sizeof *igp);

    *igp = (struct igp_source){
        .source = {ops},
        .options = options,
        .journal = journal,
        .domains = domains,
        .hellos = HELLOS_CLOSED,
        .farewells = FAREWELLS_CLOSED,
        .old_adjacency = {-1, .options = &options->igp},
        .translator = {.options = options,
                       .members = &igp->farewells.members,
                       .matcher = {.domains = domains, &igp->hellos, .shares = options->guard}},
        .due_at = NEVER};
    follower_init(&igp->follower, domains, journal);
    if (!read_files(igp, err) && !translator_check(&igp->translator, err))
        return &igp->source;
    free_source(&igp->source);
    return NULL;
}

static bool lacks_domain(const struct source *base)
{
    return domains_lack_one(((const struct igp_source *)base)->domains);
}

static struct source *add_domain(struct source *base, struct journal *journal, struct error *err)
{
    return new_source(base->ops, ((struct igp_source *)base)->domains, journal, err);
}

static struct source *fall_back(struct source *base, const struct options *options)
{
    struct igp_source *igp = (struct igp_source *)base;

    return fallback_source_new(&igp->follower, &igp->translator, options);
}

static bool precedes(const struct source *base, const struct source *other)
{
    const struct follower *follower = &((const struct igp_source *)base)->follower;

    return follower_prefers(follower, follower->database,
                            ((const struct igp_source *)other)->follower.database);
}

static int join(struct source *base, struct topology **topology, struct error *err)
{
    struct igp_source *igp = (struct igp_source *)base;

    return joined_topology(&igp->follower, &igp->translator, topology, err);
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
                                          .is_current = is_current,
                                          .has_peers = has_peers,
                                          .found_absent = found_absent,
                                          .lacks_domain = lacks_domain,
                                          .add_domain = add_domain,
                                          .fall_back = fall_back,
                                          .precedes = precedes,
                                          .join = join,
                                          .describe = describe,
                                          .take = take,
                                          .reload = reload,
                                          .free = free_source};
    struct domains *domains = xcalloc(1, sizeof *domains);

    *domains = (struct domains){options, .feeds = {.bell = -1}};
    return new_source(&ops, domains, journal, err);
}
