/* Groups the LSPs of a dump into systems. */
#include "lsdb/text/systems.h"

#include <string.h>

#include "topology/syntax/text.h"

/* A subnet with more routers than this says little about who is next to whom. */
#define MAX_SHARERS 64

static uint32_t position_of(const struct entry *entry)
{
    return (entry->record->key.origin & 0xff) << 8 | entry->record->key.number;
}

/* A system's LSPs follow one another, in order of pseudonode and fragment. */
static bool continues(const struct entry *before, const struct entry *entry)
{
    return entry->listing == before->listing && entry->name == before->name &&
           entry->system_id == before->system_id && position_of(entry) > position_of(before);
}

/* Keeps the newer and fuller of two copies of an LSP. */
static void add_entry(struct system *system, struct entry *entry)
{
    vec_each (held, &system->entries) {
        if (position_of(*held) != position_of(entry))
            continue;
        bool better = (COMPARE(entry->record->sequence, (*held)->record->sequence)
                           ?: COMPARE(entry->lines, (*held)->lines)) > 0;

        (better ? *held : entry)->superseded = true;
        *held = better ? entry : *held;
        return;
    }
    vec_push(&system->entries, entry);
}

static struct system describe(const struct reader *reader, const struct entry *run, uint32_t count)
{
    struct system system = {run->name, .has_id = run->has_system_id, run->system_id};
    const char *name = dict_key(&reader->names, run->name, NULL);

    for (uint32_t i = 0; i < count; i++)
        system.hostname = system.hostname ?: run[i].record->hostname;
    name = system.hostname ?: name;
    uint32_t host = dict_find(&reader->hosts, name, strlen(name));
    if (!system.has_id && host != NONE && reader->host_ids.at[host]) {
        system.has_id = true;
        system.id = reader->host_ids.at[host];
    }
    return system;
}

/* The same system in another listing has the same id or name. Within one listing, a name that comes
 * again is another router's. */
static struct system *find_system(struct systems *systems, struct dict *known,
                                  const struct system *wanted, uint32_t listing)
{
    const char *name = wanted->hostname ?: systems_name(systems, wanted->printed);

    for (unsigned twin = 0;; twin++) {
        char *key = wanted->has_id ? xasprintf(" %llx", (unsigned long long)wanted->id)
                                   : xasprintf("%s %u", name, twin);
        uint32_t number = dict_add(known, key, strlen(key), NULL);
        bool added = number >= systems->all.count;

        if (added)
            vec_push(&systems->all, *wanted);
        struct system *system = &systems->all.at[number];

        if (added)
            system->named_id = lsdb_named_id(twin ? key : name, 0);
        free(key);
        if (added || wanted->has_id || system->seen_in != listing || twin == MAX_SHARERS) {
            system->seen_in = listing;
            return system;
        }
    }
}

static uint32_t find_longest_listing(const struct systems *systems)
{
    uint32_t best = 0, most = 0, listing = NONE, count = 0;

    vec_each (entry, &systems->reader->entries) {
        if (entry->database != systems->database)
            continue;
        count = entry->listing == listing ? count + 1 : 1;
        listing = entry->listing;
        if (count > most) {
            most = count;
            best = listing;
        }
    }
    return best;
}

static void group(struct systems *systems)
{
    struct reader *reader = systems->reader;
    uint32_t longest = find_longest_listing(systems);
    struct dict known = {0};

    for (uint32_t first = 0, count; first < reader->entries.count; first += count) {
        struct entry *run = &reader->entries.at[first];

        count = 1;
        if (run->database != systems->database)
            continue;
        while (first + count < reader->entries.count && run[count].database == run->database &&
               continues(&run[count - 1], &run[count]))
            count++;
        struct system wanted = describe(reader, run, count),
                      *system = find_system(systems, &known, &wanted, run->listing);

        if (run->listing == longest && !system->in_order) {
            system->in_order = true;
            vec_push(&systems->in_order, system - systems->all.at);
        }
        for (uint32_t i = 0; i < count; i++)
            add_entry(system, &run[i]);
    }
    dict_free(&known);
}

struct advert {
    struct prefix subnet;
    uint32_t system, metric;
};

static int compare_adverts(const void *a, const void *b)
{
    const struct advert *x = a, *y = b;

    return prefix_compare(&x->subnet, &y->subnet) ?: COMPARE(x->system, y->system);
}

static void count_share(struct systems *systems, struct share share)
{
    uint32_t number = dict_add(&systems->shares, &share, sizeof share, NULL);

    if (number == systems->share_counts.count) {
        vec_push(&systems->share_counts, 0);
        if (share.on_lan && share.metric == SYSTEMS_ANY_METRIC)
            vec_push(&systems->all.at[share.first].sharers, share.second);
    }
    systems->share_counts.at[number]++;
}

static void note_sharers(struct systems *systems, const struct advert *adverts, uint32_t count)
{
    for (const struct advert *a = adverts; a < adverts + count; a++) {
        for (const struct advert *b = adverts; b < adverts + count; b++) {
            for (uint32_t on_lan = count > 2; on_lan < 2 && a != b; on_lan++) {
                count_share(systems, (struct share){a->system, b->system, a->metric, on_lan});
                count_share(systems,
                            (struct share){a->system, b->system, SYSTEMS_ANY_METRIC, on_lan});
            }
        }
    }
}

/* IPv6 counts only where IPv4 shows nothing, so that a link has one subnet. */
static void find_shared_subnets(struct systems *systems)
{
    VEC(struct advert) adverts = {0};

    vec_each (system, &systems->all) {
        vec_each (entry, &system->entries) {
            vec_each (prefix, &(*entry)->record->prefixes) {
                if (prefix->route == LSDB_INTERNAL && prefix->prefix.length &&
                    prefix->prefix.length < address_bits(&prefix->prefix.address))
                    vec_push(&adverts, (struct advert){prefix_network(&prefix->prefix),
                                                       system - systems->all.at, prefix->metric});
            }
        }
    }
    vec_sort(&adverts, compare_adverts);
    for (uint32_t first = 0, count; first < adverts.count; first += count) {
        const struct advert *same = &adverts.at[first];

        if (first && same->subnet.address.version != same[-1].subnet.address.version &&
            systems->share_counts.count)
            break;
        for (count = 1;
             first + count < adverts.count && !prefix_compare(&same->subnet, &same[count].subnet);)
            count++;
        if (count > 1 && count <= MAX_SHARERS)
            note_sharers(systems, same, count);
    }
    vec_free(&adverts);
}

static void set_origins(struct systems *systems)
{
    vec_each (system, &systems->all) {
        const char *printed = systems_name(systems, system->printed);

        vec_each (entry, &system->entries) {
            struct lsdb_record *record = (*entry)->record;

            record->key.origin = systems_node(system, record->key.origin);
            if ((*entry)->is_own)
                systems->reader->dump->databases.at[systems->database].local =
                    systems_node(system, 0);
            if (!system->hostname && !record->hostname && !lsdb_is_lan(record->key.origin) &&
                !pattern_system_id(printed, &(uint64_t){0}))
                record->hostname = text_make_printable(xasprintf("%.255s", printed));
        }
    }
}

static uint32_t find_area(struct dict *areas, const struct entry *entry, bool add)
{
    char key[64];
    int size = snprintf(key, sizeof key, "%u %.40s", entry->database, entry->record->area);

    return add ? dict_add(areas, key, size, NULL) : dict_find(areas, key, size);
}

/* The position of a new database like that of ENTRY. The first area keeps the old one. */
static uint32_t add_area(struct reader *reader, const struct entry *entry)
{
    struct lsdb_dump *dump = reader->dump;
    uint32_t position = entry->database;

    if (dump->databases.at[position].label && dump->databases.count < READER_MAX_DATABASES) {
        vec_push(&dump->databases,
                 (struct lsdb_dumped){{LSDB_ISIS, .scope = 1},
                                      .instance = dump->databases.at[position].instance});
        position = dump->databases.count - 1;
    }
    dump->databases.at[position].label = pool_strdup(&reader->document->pool, entry->record->area);
    return position;
}

/* Routers of several areas print different databases under the one title of level 1. Two listings
 * are of one area if they have an area address in common. */
static void separate_areas(struct reader *reader)
{
    struct dict areas = {0};
    u32_vec homes = {0};
    uint32_t source = NONE, home = NONE;

    for (uint32_t first = 0, count; first < reader->entries.count; first += count) {
        struct entry *run = &reader->entries.at[first], *addressed = NULL;
        const struct lsdb *lsdb = &reader->dump->databases.at[run->database].lsdb;
        uint32_t known = NONE;

        for (count = 0; first + count < reader->entries.count &&
                        run[count].database == run->database && run[count].listing == run->listing;
             count++) {
            if (run[count].record->area && known == NONE)
                known = find_area(&areas, &run[count], false);
            addressed = addressed ?: run[count].record->area ? &run[count] : NULL;
        }
        if (lsdb->protocol != LSDB_ISIS || lsdb->scope != 1)
            continue;
        home = known < homes.count       ? homes.at[known]
               : addressed               ? add_area(reader, addressed)
               : source == run->database ? home
                                         : run->database;
        source = run->database;
        for (uint32_t i = 0; i < count; i++) {
            if (run[i].record->area && find_area(&areas, &run[i], true) == homes.count)
                vec_push(&homes, home);
            run[i].database = home;
        }
    }
    dict_free(&areas);
    vec_free(&homes);
}

void systems_identify(struct reader *reader)
{
    separate_areas(reader);
    for (uint32_t database = 0; database < reader->dump->databases.count; database++) {
        struct systems systems = {reader, .database = database};

        if (reader->dump->databases.at[database].lsdb.protocol != LSDB_ISIS)
            continue;
        group(&systems);
        find_shared_subnets(&systems);
        systems_match_ids(&systems);
        systems_resolve_names(&systems);
        set_origins(&systems);
        vec_each (system, &systems.all) {
            vec_free(&system->entries);
            vec_free(&system->sharers);
        }
        vec_free(&systems.all);
        vec_free(&systems.in_order);
        vec_free(&systems.share_counts);
        dict_free(&systems.shares);
    }
}
