#include "lsdb/join/aliases.h"

void aliases_add(struct aliases *aliases, lsdb_id id, lsdb_id replacement)
{
    uint32_t number = dict_add(&aliases->ids, &id, sizeof id, NULL);

    if (number >= aliases->replacements.count)
        vec_push(&aliases->replacements, replacement);
    else if (aliases->replacements.at[number] != replacement)
        aliases->replacements.at[number] = 0;
}

static lsdb_id find(const struct aliases *aliases, lsdb_id id)
{
    uint32_t number = dict_find(&aliases->ids, &id, sizeof id);

    return number == NONE ? 0 : aliases->replacements.at[number];
}

static void replace(const struct aliases *aliases, lsdb_id *id)
{
    lsdb_id router = find(aliases, *id >> 8 << 8);

    *id = find(aliases, *id) ?: router ? router | (*id & 0xff) : *id;
}

static void replace_in(const struct aliases *aliases, lsdb_adjacency_vec *adjacencies)
{
    vec_each (adjacency, adjacencies) {
        replace(aliases, &adjacency->neighbor);
        vec_each (peer, &adjacency->peers)
            replace(aliases, &peer->router);
    }
}

int aliases_apply(const struct aliases *aliases, struct lsdb *lsdb, struct error *err)
{
    typeof(lsdb->records) old = lsdb->records;
    int result = 0;

    if (!aliases->replacements.count)
        return 0;
    lsdb->records = (typeof(old)){0};
    vec_each (record, &old) {
        replace(aliases, &(*record)->key.origin);
        replace_in(aliases, &(*record)->adjacencies);
        replace_in(aliases, &(*record)->details);
        if (lsdb_put(lsdb, *record, err) == LSDB_REFUSED)
            result = -1;
    }
    vec_free(&old);
    return result;
}

void aliases_free(struct aliases *aliases)
{
    dict_free(&aliases->ids);
    vec_free(&aliases->replacements);
}
