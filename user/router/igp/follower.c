#include "router/igp/follower.h"

#include <string.h>

#include "router/process/jsonify.h"
#include "util/clock.h"

/* The routing daemon's silence is not worth a line in the log so soon after the start. */
#define FIRST_CONTACT_NS (5 * SECOND)
/* A database that has gone is awaited for so long, before another is taken in its place. */
#define LOYALTY_NS (60 * SECOND)

static const char *const state_names[] = {"away", "loading", "stale", "partial", "current"};

static const struct {
    unsigned daemons;
    const char *names;
} speakers[] = {
    [IGP_ISIS] = {1 << DAEMON_ISISD, "isisd"},
    [IGP_OSPF] = {1 << DAEMON_OSPFD | 1 << DAEMON_BIRD, "ospfd or BIRD"},
    [IGP_OSPF6] = {1 << DAEMON_OSPF6D | 1 << DAEMON_BIRD, "ospf6d or BIRD"},
    [IGP_OPENFABRIC] = {1 << DAEMON_FABRICD, "fabricd"},
    [IGP_ANY] = {(1 << DAEMON_KINDS) - 1, "isisd, fabricd, ospfd, ospf6d or BIRD"},
};

void follower_init(struct follower *follower, struct domains *domains, struct journal *journal)
{
    *follower = (struct follower){domains, domains->all.count, journal, .state_at = clock_ns()};
    vec_push(&domains->all, (struct domain){0});
}

void follower_free(struct follower *follower)
{
    copy_free(follower->copy);
}

struct choice {
    const struct feed *feed;
    const struct database *database; /* or NULL */
};

static bool is_eligible(const struct follower *follower, const struct database *database)
{
    uint32_t holder = domains_find(follower->domains, &database->name);
    bool is_loyal =
        follower->domains->options->guard && follower->extent.routers &&
        (follower->state == IGP_CURRENT || clock_ns() < follower->state_at + LOYALTY_NS);

    if (!domains_may_follow(follower->domains, database))
        return false;
    return holder == NONE ? !is_loyal : holder == follower->number;
}

/* In a forwarding router nothing has a claim. It chooses as release 0.2 did, since its neighbours
 * must choose the same. */
bool follower_prefers(const struct follower *follower, const struct database *a,
                      const struct database *b)
{
    return (COMPARE(domains_has_claim(follower->domains, &b->name),
                    domains_has_claim(follower->domains, &a->name))
                ?: database_compare(&a->name, &b->name)) < 0;
}

/* Without a database, the feed is the one that has most to say about that. */
static struct choice choose(const struct follower *follower)
{
    struct choice best = {0};

    vec_each (feed, &follower->domains->feeds.all) {
        if (!(speakers[follower->domains->options->igp.kind].daemons >> feed->socket.daemon & 1))
            continue;
        if (!best.database && (!best.feed || feed->state > best.feed->state))
            best.feed = feed;
        for (uint32_t i = 0; feed->copy && i < feed->copy->databases.count; i++) {
            const struct database *database = &feed->copy->databases.at[i];

            if (is_eligible(follower, database) &&
                (!best.database || follower_prefers(follower, database, best.database)))
                best = (struct choice){feed, database};
        }
    }
    return best;
}

static void explain_absence(struct follower *follower, const struct feed *feed)
{
    const struct igp_options *wanted = &follower->domains->options->igp;
    struct error *why = &follower->obstacle;

    if (!feed) {
        fail_system(why, 0, "no %s has a control socket in this network namespace",
                    speakers[wanted->kind].names);
        return;
    }
    const char *daemon = routing_daemon_names[feed->socket.daemon];

    if (feed->state != FEED_CURRENT)
        *why = feed->obstacle;
    else if (follower->domains->options->guard && follower->extent.routers)
        fail_input(why, "no routing daemon has %s now", lsdb_title(&follower->database->lsdb).text);
    else if (!feed->copy->databases.count)
        fail_input(why, "%s has no database; %s", daemon, feed->cure);
    else if (wanted->has_scope && wanted->kind == IGP_ISIS)
        fail_input(why, "%s does not run level %u; change --level", daemon, wanted->scope);
    else if (wanted->has_scope)
        fail_input(why, "%s is not in area %s; change --area", daemon,
                   lsdb_id_text(LSDB_OSPF, lsdb_ospf_router(wanted->scope)).text);
    else
        fail_input(why, "%s has no database%s%s with this router in it", daemon,
                   wanted->kind == IGP_ANY ? "" : " for --igp ", igp_names[wanted->kind] ?: "");
}

/* To free(). */
static char *state_text(const struct follower *follower)
{
    const char *daemon = routing_daemon_names[follower->socket.daemon];
    const char *meanwhile = follower->extent.routers ? "; the last database stays in use" : "";
    const struct database *database = follower->database;

    if (follower->obstacle.status != STATUS_OK)
        return xasprintf("%s%s", follower->obstacle.message, meanwhile);
    if (follower->state < IGP_PARTIAL)
        return xasprintf("loading the database from the routing daemon%s", meanwhile);
    const struct address_text title = lsdb_title(&database->lsdb);

    if (follower->state == IGP_CURRENT)
        return xasprintf("following %s from %s%s%s", title.text, daemon,
                         follower->is_known ? "" : ", which is of an unknown version, ",
                         follower->is_known ? "" : follower->version);
    if (!extent_measure(&database->lsdb, database->local).neighbours)
        return xasprintf("%s has no adjacency in %s yet%s", daemon, title.text, meanwhile);
    return xasprintf("%s has only part of %s so far%s", daemon, title.text, meanwhile);
}

static void enter(struct follower *follower, enum igp_state state, uint64_t now)
{
    bool is_new = state != follower->state;
    bool is_early = !follower->copy && now < follower->state_at + FIRST_CONTACT_NS;
    char event[16];

    if (!is_new && (is_early || !strcmp(follower->told.message, follower->obstacle.message)))
        return;
    follower->state = state;
    follower->told = follower->obstacle;
    if (is_new)
        follower->state_at = now;
    char *text = state_text(follower);

    snprintf(event, sizeof event, "igp-%s", state_names[state]);
    journal_write(follower->journal, event, "%s", text);
    free(text);
}

static void take_database(struct follower *follower, struct choice choice, uint64_t now)
{
    const struct feed *feed = choice.feed;

    if (follower->database &&
        (feed->socket.inode != follower->socket.inode ||
         database_compare(&choice.database->name, &follower->database->name))) {
        follower->is_trusted = false;
        enter(follower, IGP_LOADING, now);
    }
    copy_hold(feed->copy);
    copy_free(follower->copy);
    follower->copy = feed->copy;
    follower->database = choice.database;
    follower->domains->all.at[follower->number] = (struct domain){true, choice.database->name};
    follower->socket = feed->socket;
    memcpy(follower->version, feed->version, sizeof follower->version);
    follower->is_known = feed->is_known;
    follower->changed_at = now;
    follower->changes++;
}

static bool is_whole(const struct follower *follower, uint64_t now)
{
    const struct extent extent =
        extent_measure(&follower->database->lsdb, follower->database->local);
    uint64_t waited = follower->state == IGP_PARTIAL ? now - follower->state_at : 0;

    return extent_is_whole(&extent, &follower->extent, waited, now - follower->changed_at);
}

void follower_work(struct follower *follower)
{
    static const enum igp_state states[] = {[FEED_AWAY] = IGP_AWAY,
                                            [FEED_LOADING] = IGP_LOADING,
                                            [FEED_STALE] = IGP_STALE,
                                            [FEED_CURRENT] = IGP_AWAY};
    const struct choice choice = choose(follower);
    uint64_t now = clock_ns();

    follower->obstacle = (struct error){0};
    follower->is_trusted &= !!choice.database;
    if (!choice.database || choice.feed->state != FEED_CURRENT) {
        explain_absence(follower, choice.feed);
        enter(follower, choice.feed ? states[choice.feed->state] : IGP_AWAY, now);
        return;
    }
    if (choice.database != follower->database)
        take_database(follower, choice, now);
    follower->compared_at = choice.feed->compared_at;
    follower->is_trusted = follower->is_trusted || is_whole(follower, now);
    enter(follower, follower->is_trusted ? IGP_CURRENT : IGP_PARTIAL, now);
}

json_t *follower_describe(const struct follower *follower)
{
    const struct database *database = follower->database;
    char *text = state_text(follower);
    json_t *view = json_pack(
        "{s:s?, s:s, s:o, s:o, s:s?, s:s?, s:i, s:o, s:o, s:s?, s:s?}", "protocol",
        igp_names[database ? database->name.igp : follower->domains->options->igp.kind], "state",
        state_names[follower->state], "text", jsonify_text(text), "since",
        jsonify_time(follower->state_at), "database",
        database ? lsdb_title(&database->lsdb).text : NULL, "id",
        database ? lsdb_id_text(database->lsdb.protocol, database->local).text : NULL, "records",
        database ? database->lsdb.records.count : 0, "changed", jsonify_time(follower->changed_at),
        "compared", jsonify_time(follower->compared_at), "daemon",
        database ? routing_daemon_names[follower->socket.daemon] : NULL, "daemon_version",
        database ? follower->version : NULL);

    free(text);
    return view;
}
