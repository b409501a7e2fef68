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
        bool found;
        u32_vec systems;
    } * of_name;
    struct dict uses; /* counts how often a node has already listed a system... */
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

static uint32_t *uses_of(struct resolver *resolver, const struct mention *mention,
                         uint32_t candidate)
{
    const struct lsdb_adjacency *adjacency = mention->adjacency;
    uint32_t key[] = {mention->system, mention->record->key.origin,
                      candidate,       adjacency->neighbor & 0xff,
                      adjacency->mt,   adjacency->narrow};
    uint32_t number = dict_add(&resolver->uses, key, sizeof key, NULL);

    if (number == resolver->use_counts.count)
        vec_push(&resolver->use_counts, 0);
    return &resolver->use_counts.at[number];
}

static bool mirrors(const struct lsdb_adjacency *a, const struct lsdb_adjacency *b)
{
    return (a->remote4.version && address_equal(&a->remote4, &b->local4)) ||
           (a->remote6.version && address_equal(&a->remote6, &b->local6)) ||
           (a->local_id && a->remote_id && a->local_id == b->remote_id &&
            a->remote_id == b->local_id);
}

/* How often the candidate's node may be listing the mention's node in return. */
static unsigned count_returns(struct resolver *resolver, const struct mention *mention,
                              uint32_t candidate, bool *mirrored)
{
    const struct systems *systems = resolver->systems;
    const struct lsdb_adjacency *forth = mention->adjacency;
    bool lan = lsdb_is_lan(forth->neighbor) || lsdb_is_lan(mention->record->key.origin);
    unsigned count = 0;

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
            count++;
            *mirrored |= mirrors(forth, back);
        }
    }
    return count;
}

/* Each kind of evidence outweighs all those after it. */
static unsigned weigh(struct resolver *resolver, const struct mention *mention, uint32_t candidate)
{
    const struct systems *systems = resolver->systems;
    bool lan =
             lsdb_is_lan(mention->adjacency->neighbor) || lsdb_is_lan(mention->record->key.origin),
         mirrored = false;
    bool itself = candidate == mention->system;
    unsigned returns = itself && !lan ? 0 : count_returns(resolver, mention, candidate, &mirrored);

    resolver->effort++;
    if (!returns)
        return 0;
    uint32_t subnets = itself ? 1 : systems_shared_subnets(systems, mention->system, candidate);
    uint32_t uses = subnets || returns ? *uses_of(resolver, mention, candidate) : 0;
    uint32_t key[] = {mention->system, candidate, mention->adjacency->metric};
    const bool evidence[] = {mirrored,
                             uses < returns,
                             uses < subnets && !(lan && uses),
                             itself,
                             dict_find(&systems->metrics, key, sizeof key) != NONE,
                             !uses};
    unsigned weight = 1;

    for (size_t i = 0; i < ARRAY_SIZE(evidence); i++)
        weight = weight << 1 | evidence[i];
    return weight;
}

static uint32_t choose(struct resolver *resolver, const struct mention *mention,
                       const u32_vec *candidates)
{
    uint32_t best = candidates->at[0];
    unsigned most = 0;
    bool backed = false;

    for (uint32_t i = 0; i < candidates->count && resolver->effort < MAX_EFFORT; i++) {
        unsigned weight = weigh(resolver, mention, candidates->at[i]);

        if (weight > most)
            best = candidates->at[i];
        backed = weight > most || (backed && weight < most);
        most = weight > most ? weight : most;
    }
    /* A tie among routers that each share a subnet only decides the order of the links. */
    if (!backed && !systems_shared_subnets(resolver->systems, mention->system, best) &&
        !resolver->guesses++)
        resolver->first_guess = mention->record->line;
    ++*uses_of(resolver, mention, best);
    return best;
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

    if (!candidates->count || (candidates->count > 1 && !mention))
        return lsdb_named_id(name, pseudonode);
    return systems_node(
        &systems->all
             .at[candidates->count > 1 ? choose(resolver, mention, candidates) : candidates->at[0]],
        pseudonode);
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
