/* Backups for any graph, without a solver: greedy, then a local search in which a link takes its
 * path by force and those that were in its way look for new ones. */
#include "protect/backup/backups.h"
#include "util/random.h"

/* Each outweighs all that is below it on any path worth taking. */
#define PER_HOP (1ULL << 28)
#define PER_CONFLICT (1ULL << 40)

#define MOVES_PER_LINK 20
#define MAX_MOVES 2000

struct chooser {
    struct backups *backups;
    struct path_search search;
    u32_vec path;
    distance_t per_conflict, per_hop;
    uint64_t noise; /* varies the metrics, unless it is 0 */
};

static struct chooser chooser_new(struct backups *backups)
{
    return (struct chooser){backups, .search = path_search_new(backups->distances)};
}

static void chooser_free(struct chooser *chooser)
{
    path_search_free(&chooser->search);
    vec_free(&chooser->path);
}

static distance_t penalty(const void *context, uint32_t arc)
{
    const struct chooser *chooser = context;
    const struct graph *graph = chooser->backups->distances->graph;
    uint32_t steps = chooser->backups->steps[arc_link(arc)];
    uint64_t noise = chooser->noise + graph->topology->links.at[arc_link(arc)].id;

    if (steps != NONE)
        return steps ? chooser->per_conflict : UNREACHABLE;
    return chooser->per_hop +
           (chooser->noise ? random_below(&noise, 4 * graph->arcs[arc].metric) : 0);
}

/* Leaves a path within the segment budget in chooser->path: the shortest, or that of fewest hops.
 * A conflict is a link that would close a dependency cycle that is too short. */
static bool choose_path(struct chooser *chooser, uint32_t link, distance_t per_conflict)
{
    struct backups *backups = chooser->backups;
    const struct graph *graph = backups->distances->graph;
    const struct arc *ends = &graph->arcs[lead_arc(graph->topology, link)];

    backups_mark_dependents(backups, link, backups->goal.failures - 1);
    chooser->per_conflict = per_conflict;
    for (chooser->per_hop = 0; chooser->per_hop <= PER_HOP; chooser->per_hop += PER_HOP) {
        if (path_search_cheapest(&chooser->search, ends->from, ends->to, penalty, chooser,
                                 &chooser->path) == UNREACHABLE)
            return false;
        if (backup_fits(backups, &chooser->path))
            return true;
    }
    return false;
}

static void protect(struct chooser *chooser, uint32_t link)
{
    if (choose_path(chooser, link, UNREACHABLE))
        backups_assign(chooser->backups, link, &chooser->path);
}

struct eviction {
    uint32_t link;
    u32_vec path;
};
typedef VEC(struct eviction) eviction_vec;

static void evict(struct backups *backups, uint32_t link, eviction_vec *evicted)
{
    vec_push(evicted, (struct eviction){.link = link});
    path_append(&vec_last(evicted)->path, backups->paths[link].at, backups->paths[link].count);
    backups_assign(backups, link, NULL);
}

/* Moves that gain nothing are kept too: they change what the next one finds. */
static void protect_by_force(struct chooser *chooser, uint32_t link)
{
    struct backups *backups = chooser->backups;
    uint32_t before = backups->count;
    eviction_vec evicted = {0};

    if (!choose_path(chooser, link, PER_CONFLICT))
        return;
    vec_each (arc, &chooser->path) {
        if (backups->steps[arc_link(*arc)] != NONE)
            evict(backups, arc_link(*arc), &evicted);
    }
    backups_assign(backups, link, &chooser->path);
    vec_each (old, &evicted)
        protect(chooser, old->link);

    bool undo = backups->count < before;
    if (undo)
        backups_assign(backups, link, NULL);
    vec_each (old, &evicted) {
        if (undo)
            backups_assign(backups, old->link, &old->path);
        vec_free(&old->path);
    }
    vec_free(&evicted);
}

static void list_unprotected(const struct backups *backups, u32_vec *links)
{
    links->count = 0;
    vec_each (link, &backups->links) {
        if (!backups->paths[*link].count &&
            backups_link_can_have(backups->distances->graph->topology, *link))
            vec_push(links, *link);
    }
}

void backups_search(struct backups *backups, unsigned moves, uint64_t *seed)
{
    struct chooser chooser = chooser_new(backups);
    u32_vec waiting = {0};

    list_unprotected(backups, &waiting);
    vec_each (link, &waiting)
        protect(&chooser, *link);
    for (list_unprotected(backups, &waiting); waiting.count && moves; moves--) {
        chooser.noise = random_next(seed);
        protect_by_force(&chooser, waiting.at[random_below(seed, waiting.count)]);
        list_unprotected(backups, &waiting);
    }
    vec_free(&waiting);
    chooser_free(&chooser);
}

void backups_shorten(struct backups *backups)
{
    struct chooser chooser = chooser_new(backups);

    /* A path that gets shorter may clear the way for an earlier one. */
    for (unsigned pass = 0; pass < 2; pass++) {
        vec_each (link, &backups->links) {
            if (backups_link_can_have(backups->distances->graph->topology, *link))
                protect(&chooser, *link);
        }
    }
    chooser_free(&chooser);
}

void backups_by_heuristic(struct backups *backups)
{
    unsigned moves = MOVES_PER_LINK * backups->links.count;
    uint64_t seed = 0;

    backups_search(backups, moves < MAX_MOVES ? moves : MAX_MOVES, &seed);
    backups_shorten(backups);
}
