/* Pairs the systems of an FRR dump with the system ids that their neighbours list.
 *
 * Both are in order of id, so they pair off unless a router has gone and left an LSP or a neighbour
 * behind. For that case the two rows are aligned as a diff aligns lines, for the best total score.
 */
#include <string.h>
#include <sys/param.h>

#include "lsdb/text/systems.h"

/* How far a system may be from its id's place, beyond the difference in their numbers. */
#define SLACK 16
#define MAX_CELLS 20000000
#define ROUNDS 3
#define IMPOSSIBLE (-1000000)

struct listed_id {
    uint64_t id;
    u32_vec listers; /* systems */
};

struct matcher {
    struct systems *systems;
    VEC(struct listed_id) ids; /* in order */
    struct dict listings;      /* a system, and an id that it or one of its LANs lists */
    struct dict neighbors;     /* likewise, of point-to-point links alone, so never its own id */
    uint32_t *id_of;           /* by system: a position in ids, or NONE */
};

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(((const struct listed_id *)a)->id, ((const struct listed_id *)b)->id);
}

static bool holds(const struct dict *pairs, uint64_t system, uint64_t id)
{
    return dict_find(pairs, (uint64_t[]){system, id}, 2 * sizeof id) != NONE;
}

static void add_pair(struct dict *pairs, uint64_t system, uint64_t id, bool *added)
{
    dict_add(pairs, (uint64_t[]){system, id}, 2 * sizeof id, added);
}

/* Fails if a neighbour is a name: then an id is a router's that has none. */
static bool collect_entry(struct matcher *matcher, struct dict *seen, uint32_t system,
                          const struct lsdb_record *record)
{
    vec_each (adjacency, &record->adjacencies) {
        uint64_t id;
        bool added;

        if (!pattern_system_id(systems_name(matcher->systems, systems_name_of(adjacency->neighbor)),
                               &id))
            return false;
        if (adjacency->metric == SYSTEMS_UNUSABLE_METRIC)
            continue;
        uint32_t number = dict_add(seen, &id, sizeof id, NULL);
        if (number == matcher->ids.count)
            vec_push(&matcher->ids, (struct listed_id){.id = id});
        add_pair(&matcher->listings, system, id, &added);
        if (added)
            vec_push(&matcher->ids.at[number].listers, system);
        if (!lsdb_is_lan(record->key.origin) && !lsdb_is_lan(adjacency->neighbor))
            add_pair(&matcher->neighbors, system, id, NULL);
    }
    return true;
}

static bool collect(struct matcher *matcher)
{
    struct dict seen = {0};
    bool only_ids = true, nameless = false;

    vec_each (system, &matcher->systems->all) {
        nameless |= !system->has_id;
        vec_each (entry, &system->entries)
            only_ids = only_ids && collect_entry(matcher, &seen, system - matcher->systems->all.at,
                                                 (*entry)->record);
    }
    dict_free(&seen);
    vec_sort(&matcher->ids, compare_ids);
    return only_ids && nameless && matcher->ids.count;
}

static bool lists_back(const struct matcher *matcher, uint32_t system, uint32_t lister)
{
    return matcher->id_of[lister] != NONE &&
           holds(&matcher->listings, system, matcher->ids.at[matcher->id_of[lister]].id);
}

static int score(const struct matcher *matcher, uint32_t number, const struct listed_id *id)
{
    const struct system *system = &matcher->systems->all.at[number];
    int total = 1;

    if (system->has_id)
        return system->id == id->id ? -IMPOSSIBLE : IMPOSSIBLE;
    if (holds(&matcher->neighbors, number, id->id))
        return IMPOSSIBLE;
    vec_each (lister, &id->listers) {
        if (*lister != number)
            total +=
                (systems_shared_subnets(matcher->systems,
                                        (struct share){number, *lister, SYSTEMS_ANY_METRIC, true})
                     ? 3
                     : 0) +
                (lists_back(matcher, number, *lister) ? 2 : 0);
    }
    return total;
}

/* Cell (i, k) holds the best total for the first i systems and the first i + k - below ids. */
static void align(struct matcher *matcher, int64_t below, int64_t width)
{
    const u32_vec *row = &matcher->systems->in_order;
    int64_t systems = row->count, ids = matcher->ids.count;
    int64_t *best = xcalloc((systems + 1) * width, sizeof *best);

    for (int64_t i = 1; i <= systems; i++) {
        for (int64_t k = 0; k < width; k++) {
            int64_t j = i + k - below, *cell = &best[i * width + k];

            if (j < 1 || j > ids)
                continue;
            int64_t left = k ? cell[-1] : 0, above = k + 1 < width ? cell[1 - width] : 0;

            *cell = cell[-width] + score(matcher, row->at[i - 1], &matcher->ids.at[j - 1]);
            *cell = MAX(*cell, MAX(left, above));
        }
    }
    memset(matcher->id_of, 0xff, matcher->systems->all.count * sizeof *matcher->id_of);
    for (int64_t i = systems, k = ids - systems + below; i && i + k > below;) {
        const int64_t *cell = &best[i * width + k];

        if (k && *cell == cell[-1]) {
            k--;
        } else if (k + 1 < width && *cell == cell[1 - width]) {
            i--;
            k++;
        } else {
            i--;
            matcher->id_of[row->at[i]] = i + k - below;
        }
    }
    free(best);
}

/* Whether every system has an id, and lists each router that lists it. */
static bool is_certain(const struct matcher *matcher)
{
    const struct systems *systems = matcher->systems;

    for (uint32_t system = 0; system < systems->all.count; system++) {
        if (matcher->id_of[system] == NONE)
            return false;
        const struct listed_id *id = &matcher->ids.at[matcher->id_of[system]];

        if (holds(&matcher->neighbors, system, id->id) ||
            (systems->all.at[system].has_id && systems->all.at[system].id != id->id))
            return false;
        vec_each (lister, &id->listers) {
            if (!lists_back(matcher, system, *lister))
                return false;
        }
    }
    return true;
}

static void match(struct matcher *matcher)
{
    struct systems *systems = matcher->systems;
    int64_t count = systems->in_order.count, surplus = matcher->ids.count - count;
    int64_t below = SLACK + MAX(-surplus, 0), width = below + 1 + SLACK + MAX(surplus, 0);

    for (uint32_t i = 0; i < count && !surplus; i++)
        matcher->id_of[systems->in_order.at[i]] = i;
    if (is_certain(matcher))
        return;
    for (unsigned round = 0;
         round < ROUNDS && (count + dict_count(&matcher->listings)) * width <= MAX_CELLS; round++)
        align(matcher, below, width);
    reader_warn(systems->reader, systems->database, false,
                "LSPs have host names and neighbours have system ids, and the two do not pair off, "
                "so they were matched by their "
                "subnets and neighbours; add the output of \"show isis hostname\" to the file to "
                "make sure");
}

static void adopt(const struct matcher *matcher)
{
    vec_each (system, &matcher->systems->all) {
        uint32_t id = matcher->id_of[system - matcher->systems->all.at];

        if (!system->has_id && id < matcher->ids.count) {
            system->has_id = true;
            system->id = matcher->ids.at[id].id;
        }
    }
}

void systems_match_ids(struct systems *systems)
{
    size_t size = systems->all.count * sizeof(uint32_t);
    struct matcher matcher = {systems, .id_of = memset(xcalloc(size, 1), 0xff, size)};

    if (collect(&matcher)) {
        match(&matcher);
        adopt(&matcher);
    }
    vec_each (id, &matcher.ids)
        vec_free(&id->listers);
    vec_free(&matcher.ids);
    dict_free(&matcher.listings);
    dict_free(&matcher.neighbors);
    free(matcher.id_of);
}
