#include "router/igp/joined.h"

#include <string.h>

#include "lsdb/join.h"

static bool is_part(const struct follower *follower, const struct database *database)
{
    const struct database_name *own = &follower->database->name;

    return database->name.igp == own->igp && !strcmp(database->name.instance, own->instance) &&
           domains_find(follower->domains, &database->name) != NONE;
}

typedef VEC(struct matcher) matcher_vec;

static bool has_node(const struct lsdb *lsdb, lsdb_id node)
{
    vec_each (record, &lsdb->records) {
        if (lsdb_record_node(*record) == node)
            return true;
    }
    return false;
}

/* Each part matches as its domain does, and the interface is that of the one that guards it. */
static void complete_port(void *matchers, struct lsdb_port *port)
{
    vec_each (matcher, (matcher_vec *)matchers) {
        struct lsdb_port matched = *port;

        if (!has_node(&matcher->database->lsdb, port->neighbor))
            continue;
        matcher_complete_port(matcher, &matched);
        if (vec_last(&matcher->matches)->ifindex && !source_has_ceded(matched.interface)) {
            *port = matched;
            return;
        }
    }
}

int joined_topology(const struct follower *follower, struct translator *translator,
                    struct topology **topology, struct error *err)
{
    VEC(struct lsdb_dumped) copies = {0};
    lsdb_dumped_vec parts = {0};
    matcher_vec matchers = {0};
    struct lsdb whole = {0};
    int result = 0;

    *topology = NULL;
    if (!follower->database)
        return 0;
    vec_each (database, &follower->copy->databases) {
        struct matcher matcher = translator->matcher;

        if (!is_part(follower, database))
            continue;
        matcher.database = database;
        matcher.matches = matcher.earlier = (match_vec){0};
        vec_push(&matchers, matcher);
        vec_push(&copies, (struct lsdb_dumped){lsdb_copy(&database->lsdb), .instance = ""});
    }
    vec_each (copy, &copies)
        vec_push(&parts, copy);
    const struct lsdb_view view = {follower->database->local, .complete_port = complete_port,
                                   .context = &matchers};

    if (parts.count > 1 && (lsdb_join(&parts, &whole, err) ||
                            !(*topology = translator_show(translator, &whole, view, err))))
        result = -1;
    lsdb_free(&whole);
    vec_each (copy, &copies)
        lsdb_free(&copy->lsdb);
    vec_each (matcher, &matchers)
        vec_free(&matcher->matches);
    vec_free(&matchers);
    vec_free(&copies);
    vec_free(&parts);
    return result;
}
