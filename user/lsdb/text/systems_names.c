/* Finds the system that each neighbour's name stands for. */
#include <string.h>

#include "lsdb/text/systems.h"

/* Cisco and FRR keep 14 characters of a name. One that is much shorter was not cut off. */
#define SHORTEST_CUT 10
/* Bounds the comparisons, for a dump in which thousands of routers share a name. */
#define MAX_EFFORT 30000000

struct resolver {
    struct systems *systems;
    struct candidates {
        bool found, is_stranger;
        u32_vec systems;
    } * of_name;
    struct dict uses; /* of struct use, with their counts beside them */
    u32_vec use_counts;
    uint64_t effort;
    unsigned guesses;
    int first_guess;
};

static bool is_cut_from(const char *cut, const char *whole)
{
    return whole && strlen(cut) >= SHORTEST_CUT && !strncmp(cut, whole, strlen(cut));
}

static void index_names(struct resolver *resolver)
{
    const struct systems *systems = resolver->systems;

    for (uint32_t i = 0; i < systems->all.count; i++) {
        const struct system *system = &systems->all.at[i];
        uint32_t whole = system->hostname ? dict_find(&systems->reader->names, system->hostname,
                                                      strlen(system->hostname) + 1)
                                          : NONE;

        vec_push(&resolver->of_name[system->printed].systems, i);
        if (whole != NONE && whole != system->printed)
            vec_push(&resolver->of_name[whole].systems, i);
    }
}

/* Those that have the name, or else those whose name it is cut from. */
static const u32_vec *candidates_of(struct resolver *resolver, uint32_t name)
{
    const struct systems *systems = resolver->systems;
    struct candidates *candidates = &resolver->of_name[name];
    const char *text = systems_name(systems, name);

    if (!candidates->found && !candidates->systems.count && resolver->effort < MAX_EFFORT) {
        resolver->effort += systems->all.count;
        vec_each (system, &systems->all) {
            if (is_cut_from(text, system->hostname) ||
                (!system->hostname && is_cut_from(systems_name(systems, system->printed), text)))
                vec_push(&candidates->systems, system - systems->all.at);
        }
    }
    candidates->found = true;
    return &candidates->systems;
}

static bool may_name(const struct systems *systems, uint32_t name, const struct system *system)
{
    const char *text = systems_name(systems, name);

    return name == system->printed || (system->hostname && (!strcmp(text, system->hostname) ||
                                                            is_cut_from(text, system->hostname)));
}

/* A neighbour as one LSP lists it. */
struct mention {
    uint32_t system;
    const struct lsdb_record *record;
    const struct lsdb_adjacency *adjacency;
};

static bool is_on_lan(const struct mention *mention)
{
    return lsdb_is_lan(mention->adjacency->neighbor) || lsdb_is_lan(mention->record->key.origin);
}

/* Mentions like this one, with this metric, that were taken for the candidate. */
struct use {
    uint32_t system, pseudonode, candidate, far_pseudonode, mt, narrow, metric;
};

static struct use use_of(const struct mention *mention, uint32_t candidate, uint32_t metric)
{
    const struct lsdb_adjacency *adjacency = mention->adjacency;

    return (struct use){
        mention->system, mention->record->key.origin, candidate, adjacency->neighbor & 0xff,
        adjacency->mt,   adjacency->narrow,           metric};
}

static uint32_t uses_so_far(const struct resolver *resolver, const struct mention *mention,
                            uint32_t candidate, uint32_t metric)
{
    struct use use = use_of(mention, candidate, metric);
    uint32_t number = dict_find(&resolver->uses, &use, sizeof use);

    return number == NONE ? 0 : resolver->use_counts.at[number];
}

static void count_use(struct resolver *resolver, const struct mention *mention, uint32_t candidate,
                      uint32_t metric)
{
    struct use use = use_of(mention, candidate, metric);
    uint32_t number = dict_add(&resolver->uses, &use, sizeof use, NULL);

    if (number == resolver->use_counts.count)
        vec_push(&resolver->use_counts, 0);
    resolver->use_counts.at[number]++;
}

/* Whether the two share a subnet with this METRIC that no earlier mention accounts for. */
static bool has_free_subnet(struct resolver *resolver, const struct mention *mention,
                            uint32_t candidate, uint32_t metric)
{
    bool lan = is_on_lan(mention);
    uint32_t subnets =
        candidate == mention->system
            ? 1
            : systems_shared_subnets(resolver->systems,
                                     (struct share){mention->system, candidate, metric, lan});

    return subnets && uses_so_far(resolver, mention, candidate, metric) < (lan ? 1 : subnets);
}

static bool mirrors(const struct lsdb_adjacency *a, const struct lsdb_adjacency *b)
{
    return (a->remote4.version && address_equal(&a->remote4, &b->local4)) ||
           (a->remote6.version && address_equal(&a->remote6, &b->local6)) ||
           (a->local_id && a->remote_id && a->local_id == b->remote_id &&
            a->remote_id == b->local_id);
}

/* Whether the candidate's node may be listing the mention's node in return. */
static bool lists_back(struct resolver *resolver, const struct mention *mention, uint32_t candidate,
                       bool *mirrored)
{
    const struct systems *systems = resolver->systems;
    const struct lsdb_adjacency *forth = mention->adjacency;
    bool lan = is_on_lan(mention);
    bool found = false;

    vec_each (entry, &systems->all.at[candidate].entries) {
        if ((*entry)->record->key.origin != (forth->neighbor & 0xff))
            continue;
        vec_each (back, &(*entry)->record->adjacencies) {
            resolver->effort++;
            if ((back->neighbor & 0xff) != mention->record->key.origin ||
                (!lan && (back->mt != forth->mt || back->narrow != forth->narrow)) ||
                !may_name(systems, systems_name_of(back->neighbor),
                          &systems->all.at[mention->system]))
                continue;
            found = true;
            *mirrored |= mirrors(forth, back);
        }
    }
    return found;
}

/* Each kind outweighs all those below it. */
enum evidence {
    LISTS_BACK = 1,
    OWNS_THE_LAN = 2,
    SAME_METRIC = 4,
    FREE_SUBNET = 8,
    MIRRORED = 16,
};

static unsigned weigh(struct resolver *resolver, const struct mention *mention, uint32_t candidate)
{
    bool itself = candidate == mention->system, mirrored = false;

    resolver->effort++;
    if ((itself && !is_on_lan(mention)) || !lists_back(resolver, mention, candidate, &mirrored))
        return 0;
    return LISTS_BACK | (mirrored ? MIRRORED : 0) |
           (itself && !uses_so_far(resolver, mention, candidate, SYSTEMS_ANY_METRIC) ? OWNS_THE_LAN
                                                                                     : 0) |
           (has_free_subnet(resolver, mention, candidate, SYSTEMS_ANY_METRIC) ? FREE_SUBNET : 0) |
           (has_free_subnet(resolver, mention, candidate, mention->adjacency->metric) ? SAME_METRIC
                                                                                      : 0);
}

struct choice {
    uint32_t best, uses;
    unsigned weight, possible;
};

/* Of equals, the one that has been taken least often wins. */
static void consider(struct resolver *resolver, const struct mention *mention, uint32_t candidate,
                     struct choice *choice)
{
    unsigned weight = weigh(resolver, mention, candidate);
    uint32_t uses = uses_so_far(resolver, mention, candidate, SYSTEMS_ANY_METRIC);

    choice->possible += weight > 0;
    if (weight > choice->weight || (weight && weight == choice->weight && uses < choice->uses))
        *choice = (struct choice){candidate, uses, weight, choice->possible};
}

/* In a large network, those that share a subnet are few, and nearly always hold the answer. */
static uint32_t choose(struct resolver *resolver, const struct mention *mention,
                       const u32_vec *candidates)
{
    const struct systems *systems = resolver->systems;
    const struct lsdb_adjacency *adjacency = mention->adjacency;
    uint32_t name = systems_name_of(adjacency->neighbor);
    bool has_remote =
        !is_on_lan(mention) && (adjacency->remote4.version || adjacency->remote6.version);
    struct choice choice = {.best = candidates->at[0]};

    if (may_name(systems, name, &systems->all.at[mention->system]))
        consider(resolver, mention, mention->system, &choice);
    vec_each (sharer, &systems->all.at[mention->system].sharers) {
        if (resolver->effort < MAX_EFFORT && may_name(systems, name, &systems->all.at[*sharer]))
            consider(resolver, mention, *sharer, &choice);
    }
    if (choice.weight < (has_remote ? MIRRORED : FREE_SUBNET)) {
        choice.possible = 0;
        for (uint32_t i = 0; i < candidates->count && resolver->effort < MAX_EFFORT; i++)
            consider(resolver, mention, candidates->at[i], &choice);
    }
    if (choice.weight < SAME_METRIC && choice.possible != 1 && !resolver->guesses++)
        resolver->first_guess = mention->record->line;
    count_use(resolver, mention, choice.best, SYSTEMS_ANY_METRIC);
    count_use(resolver, mention, choice.best, adjacency->metric);
    return choice.best;
}

/* MENTION is NULL where a name is not worth a guess. */
static lsdb_id resolve(struct resolver *resolver, lsdb_id printed, const struct mention *mention)
{
    const struct systems *systems = resolver->systems;
    const char *name = systems_name(systems, systems_name_of(printed));
    uint8_t pseudonode = printed;
    uint64_t id;

    if (pattern_system_id(name, &id))
        return lsdb_isis_id(id, pseudonode);
    const u32_vec *candidates = candidates_of(resolver, systems_name_of(printed));

    if (candidates->count == 1)
        return systems_node(&systems->all.at[candidates->at[0]], pseudonode);
    if (candidates->count && mention)
        return systems_node(&systems->all.at[choose(resolver, mention, candidates)], pseudonode);
    if (mention && !resolver->of_name[systems_name_of(printed)].is_stranger) {
        resolver->of_name[systems_name_of(printed)].is_stranger = true;
        vec_push(&systems->reader->dump->databases.at[systems->database].lsdb.strangers,
                 (struct lsdb_stranger){lsdb_named_id(name, 0), xstrdup(name)});
    }
    return lsdb_named_id(name, pseudonode);
}

struct change {
    lsdb_id *place, node;
};
typedef VEC(struct change) change_vec;

static void resolve_record(struct resolver *resolver, uint32_t system, struct lsdb_record *record,
                           change_vec *changes)
{
    vec_each (adjacency, &record->adjacencies) {
        vec_push(changes, (struct change){&adjacency->neighbor,
                                          resolve(resolver, adjacency->neighbor,
                                                  &(struct mention){system, record, adjacency})});
        vec_each (peer, &adjacency->peers)
            peer->router = resolve(resolver, peer->router, NULL);
    }
    vec_each (detail, &record->details)
        detail->neighbor =
            resolve(resolver, detail->neighbor, &(struct mention){system, record, detail});
}

void systems_resolve_names(struct systems *systems)
{
    uint32_t names = dict_count(&systems->reader->names);
    struct resolver resolver = {systems, .of_name = xcalloc(names, sizeof *resolver.of_name)};
    change_vec changes = {0}; /* made last, since the printed names are evidence until then */

    index_names(&resolver);
    vec_each (system, &systems->all) {
        vec_each (entry, &system->entries)
            resolve_record(&resolver, system - systems->all.at, (*entry)->record, &changes);
    }
    vec_each (change, &changes)
        *change->place = change->node;
    if (resolver.guesses)
        reader_warn(systems->reader, systems->database, false,
                    "several routers are printed with one name, and %u neighbours (the first in "
                    "the LSP on line %d) could be any of "
                    "them; turn off dynamic host names while you print the database",
                    resolver.guesses, resolver.first_guess);
    for (uint32_t i = 0; i < names; i++)
        vec_free(&resolver.of_name[i].systems);
    free(resolver.of_name);
    vec_free(&changes);
    vec_free(&resolver.use_counts);
    dict_free(&resolver.uses);
}
