#include "router/igp/domains.h"

#include <string.h>

#include "lsdb/translate.h"
#include "router/process/jsonify.h"
#include "router/source/source.h"
#include "util/clock.h"

#define CLAIM_EVERY_NS (500 * MILLISECOND)
/* After a failure, another protocol may keep its adjacency this much longer. The link must not
 * change hands in the middle of its repair. */
#define LOYALTY_NS (60 * SECOND)
#define MEMORY_NS (2 * SECOND * LSDB_MEMORY_SECONDS)

void domains_free(struct domains *domains)
{
    feeds_close(&domains->feeds);
    vec_free(&domains->claims);
    vec_free(&domains->all);
}

bool domains_may_follow(const struct domains *domains, const struct database *database)
{
    const struct igp_options *wanted = &domains->options->igp;

    return database->is_joined && (wanted->kind == IGP_ANY || wanted->kind == database->name.igp) &&
           (!wanted->has_scope || wanted->scope == database->name.scope);
}

static struct claim *find_claim(const struct domains *domains, const char *interface)
{
    vec_each (claim, &domains->claims) {
        if (!strcmp(claim->interface, interface))
            return claim;
    }
    return NULL;
}

static void claim_interfaces(struct domains *domains, const struct database *database, uint64_t now)
{
    vec_each (neighbour, &database->neighbours) {
        struct claim *held = find_claim(domains, neighbour->interface);
        struct claim claim = {.database = database->name, now};
        int order = held ? database_compare(&database->name, &held->database) : -1;

        if (order > 0 && now < held->seen_at + LOYALTY_NS)
            continue;
        memcpy(claim.interface, neighbour->interface, sizeof claim.interface);
        domains->changes += !!order;
        if (held)
            *held = claim;
        else
            vec_push(&domains->claims, claim);
    }
}

static void forget_claims(struct domains *domains, uint64_t now)
{
    uint32_t kept = 0;

    vec_each (claim, &domains->claims) {
        if (now < claim->seen_at + MEMORY_NS)
            domains->claims.at[kept++] = *claim;
    }
    domains->claims.count = kept;
}

void domains_work(struct domains *domains, const struct pollfd *fd)
{
    uint64_t now = clock_ns();

    feeds_work(&domains->feeds, fd);
    if (!domains->options->guard || (domains->feeds.received == domains->received &&
                                     now < domains->claimed_at + CLAIM_EVERY_NS))
        return;
    domains->received = domains->feeds.received;
    domains->claimed_at = now;
    vec_each (feed, &domains->feeds.all) {
        for (uint32_t i = 0; feed->copy && i < feed->copy->databases.count; i++) {
            if (domains_may_follow(domains, &feed->copy->databases.at[i]))
                claim_interfaces(domains, &feed->copy->databases.at[i], now);
        }
    }
    if (domains->feeds.all.count)
        forget_claims(domains, now);
}

uint32_t domains_find(const struct domains *domains, const struct database_name *database)
{
    vec_each (domain, &domains->all) {
        if (domain->has_database && !database_compare(&domain->database, database))
            return domain - domains->all.at;
    }
    return NONE;
}

bool domains_has_claim(const struct domains *domains, const struct database_name *database)
{
    vec_each (claim, &domains->claims) {
        if (!database_compare(&claim->database, database))
            return true;
    }
    return false;
}

bool domains_cedes(const struct domains *domains, const struct database_name *database,
                   const char *interface)
{
    const struct claim *claim = find_claim(domains, interface);

    return claim && database_compare(&claim->database, database);
}

bool domains_lack_one(const struct domains *domains)
{
    bool lacks = false;

    vec_each (claim, &domains->claims)
        lacks |= claim->seen_at == domains->claimed_at &&
                 domains_find(domains, &claim->database) == NONE;
    vec_each (domain, &domains->all)
        lacks &= domain->has_database;
    return lacks && domains->all.count < SOURCE_MOST_DOMAINS;
}

/* In a forwarding router, the other level of an adjacency that is followed is no news. */
static bool is_followed_too(const struct domains *domains, const struct feed *feed,
                            const struct database *database, const char *interface)
{
    vec_each (other, &feed->copy->databases) {
        if (other->name.igp != database->name.igp || domains_find(domains, &other->name) == NONE)
            continue;
        vec_each (neighbour, &other->neighbours) {
            if (!strcmp(neighbour->interface, interface))
                return true;
        }
    }
    return false;
}

static const char *why_left_out(const struct domains *domains, const struct feed *feed,
                                const struct database *database, const char *interface)
{
    const struct claim *claim = find_claim(domains, interface);

    if (!domains->options->guard)
        return is_followed_too(domains, feed, database, interface)
                   ? NULL
                   : "a forwarding router follows one level or area; --guard protects all";
    if (!claim)
        return "--igp, --level or --area leaves it out";
    return domains_find(domains, &claim->database) == NONE
               ? "no domain is left for its level or area"
               : NULL;
}

json_t *domains_describe_rest(const struct domains *domains)
{
    static const char *const families[] = {"IPv4 and IPv6", "IPv4", "IPv6", "IPv4 and IPv6"};
    json_t *rest = json_array();

    vec_each (feed, &domains->feeds.all) {
        for (uint32_t i = 0; feed->copy && i < feed->copy->databases.count; i++) {
            const struct database *database = &feed->copy->databases.at[i];

            vec_each (neighbour, &database->neighbours) {
                const char *why = why_left_out(domains, feed, database, neighbour->interface);

                if (!why)
                    continue;
                json_array_append_new(
                    rest, json_pack("{s:s, s:o, s:s, s:s, s:s}", "database",
                                    lsdb_title(&database->lsdb).text, "interface",
                                    jsonify_text(neighbour->interface), "neighbour",
                                    lsdb_id_text(database->lsdb.protocol, neighbour->router).text,
                                    "families", families[database->name.igp], "reason", why));
            }
        }
    }
    return rest;
}
