#include "plan/backups/programme.h"

#include <string.h>

#define FORESEEN_CYCLES 1000
#define FORESEEN_SEGMENTS 3
#define FORESEEN_STARTS 200

/* A link's variables are I, whether it is protected, and then D for each arc that it may use. All
 * are numbered by ids and indexes, so that the solver sees the same for any order of the file. */
static uint32_t is_protected(const struct programme *programme, uint32_t link)
{
    return programme->rank[link] * (2 * programme->links->count + 1);
}

static uint32_t uses(const struct programme *programme, uint32_t link, uint32_t arc)
{
    return is_protected(programme, link) + 1 + 2 * programme->rank[arc_link(arc)] +
           (arc != lead_arc(programme->topology, arc_link(arc)));
}

/* Short paths are preferred, as they break the fewest of the rows that are not there yet. */
static void add_variables(struct programme *programme, const struct graph *graph, uint32_t link)
{
    const struct arc *own = &graph->arcs[lead_arc(graph->topology, link)];

    mip_add_variable(&programme->mip, 0, backups_link_can_have(graph->topology, link), 0, true);
    vec_each (other, programme->links) {
        for (unsigned back = 0; back < 2; back++) {
            const struct arc *arc = &graph->arcs[lead_arc(graph->topology, *other) ^ back];
            bool useful = *other != link && arc->to != own->from && arc->from != own->to;

            mip_add_variable(&programme->mip, 0, useful, 1, true);
        }
    }
}

static void conserve_flow(struct programme *programme, const struct graph *graph, uint32_t link,
                          uint32_t router)
{
    const struct arc *own = &graph->arcs[lead_arc(graph->topology, link)];
    uint32_t terms_before = programme->mip.terms.count;

    graph_each_arc (arc, graph, router) {
        if (programme->rank[arc_link(arc)] == NONE)
            continue;
        mip_add_term(&programme->mip, uses(programme, link, arc), 1);
        mip_add_term(&programme->mip, uses(programme, link, arc_reverse(arc)), -1);
    }
    if (router == own->from || router == own->to)
        mip_add_term(&programme->mip, is_protected(programme, link), router == own->to ? 1 : -1);
    if (programme->mip.terms.count > terms_before)
        mip_end_row(&programme->mip, 0, 0);
}

struct programme programme_new(const struct backups *backups)
{
    const struct graph *graph = backups->distances->graph;
    struct programme programme = {
        .mip.without_cuts = true,
        .topology = graph->topology,
        .links = &backups->links,
        .rank = xcalloc(graph->link_count, sizeof *programme.rank),
    };

    memset(programme.rank, 0xff, graph->link_count * sizeof *programme.rank);
    for (uint32_t rank = 0; rank < backups->links.count; rank++) {
        programme.rank[backups->links.at[rank]] = rank;
        add_variables(&programme, graph, backups->links.at[rank]);
    }
    for (uint32_t index = 1; index <= TOPOLOGY_MAX_ROUTERS; index++) {
        uint32_t router = topology_router_of_index(graph->topology, index);

        for (uint32_t rank = 0; router != NONE && rank < backups->links.count; rank++)
            conserve_flow(&programme, graph, backups->links.at[rank], router);
    }
    return programme;
}

void programme_free(struct programme *programme)
{
    mip_free(&programme->mip);
    free(programme->rank);
}

void programme_limit_count(struct programme *programme, const u32_vec *links, uint32_t least,
                           uint32_t most)
{
    vec_each (link, links)
        mip_add_term(&programme->mip, is_protected(programme, *link), 1);
    mip_end_row(&programme->mip, least, most);
}

struct flow {
    const struct programme *programme;
    const double *values;
    uint32_t link;
};

static distance_t keep_to_flow(const void *context, uint32_t arc)
{
    const struct flow *flow = context;

    return flow->programme->rank[arc_link(arc)] != NONE &&
                   flow->values[uses(flow->programme, flow->link, arc)] > 0
               ? 0
               : UNREACHABLE;
}

/* A flow may hold circles beside its path. They are left out. */
static void read_paths(const struct programme *programme, const double *values,
                       struct backups *candidate)
{
    struct path_search search = path_search_new(candidate->distances);
    u32_vec path = {0};

    vec_each (link, programme->links) {
        const struct arc *own =
            &candidate->distances->graph->arcs[lead_arc(programme->topology, *link)];

        path_search_cheapest(&search, own->from, own->to, keep_to_flow,
                             &(struct flow){programme, values, *link}, &path);
        backups_assign(candidate, *link, &path);
    }
    vec_free(&path);
    path_search_free(&search);
}

/* The backup from the start of OWN may not begin with these arcs. */
static void forbid_start(struct programme *programme, uint32_t own, const uint32_t *arcs,
                         uint32_t count)
{
    bool back = own != lead_arc(programme->topology, arc_link(own));

    for (uint32_t i = 0; i < count; i++)
        mip_add_term(&programme->mip, uses(programme, arc_link(own), arcs[i] ^ back), 1);
    mip_end_row(&programme->mip, 0, count - 1);
}
static void forbid_excess(struct programme *programme, const struct backups *candidate,
                          uint32_t link)
{
    u32_vec path = {0};

    for (unsigned back = 0; back < 2; back++) {
        uint32_t own = lead_arc(programme->topology, link) ^ back;

        backups_path_from(candidate, own, &path);
        uint32_t excess = path.count ? backup_excess(candidate, &path) : 0;

        if (excess)
            forbid_start(programme, own, path.at, excess);
    }
    vec_free(&path);
}

static void add_dependency(struct programme *programme, uint32_t link, uint32_t on)
{
    uint32_t arc = lead_arc(programme->topology, on);

    mip_add_term(&programme->mip, uses(programme, link, arc), 1);
    mip_add_term(&programme->mip, uses(programme, link, arc_reverse(arc)), 1);
}

/* A cycle is found from each of its links, and is left to the first. */
static bool is_first_of_cycle(const struct programme *programme, const struct backups *candidate,
                              uint32_t link, uint32_t next)
{
    while (programme->rank[next] > programme->rank[link])
        next = candidate->toward[next];
    return next == link;
}

static void forbid_cycles(struct programme *programme, struct backups *candidate, uint32_t link)
{
    backups_mark_dependents(candidate, link, candidate->goal.failures - 1);
    vec_each (arc, &candidate->paths[link]) {
        uint32_t next = arc_link(*arc), steps = candidate->steps[next];

        if (steps == NONE || !is_first_of_cycle(programme, candidate, link, next))
            continue;
        add_dependency(programme, link, next);
        for (; next != link; next = candidate->toward[next])
            add_dependency(programme, next, candidate->toward[next]);
        mip_end_row(&programme->mip, 0, steps);
    }
}

void programme_refine(struct programme *programme, const double *values, struct backups *candidate)
{
    read_paths(programme, values, candidate);
    vec_each (link, programme->links) {
        forbid_excess(programme, candidate, *link);
        forbid_cycles(programme, candidate, *link);
    }
}

static bool holds(const u32_vec *values, uint32_t value)
{
    vec_each (held, values) {
        if (*held == value)
            return true;
    }
    return false;
}

/* Every way to go on from the links of CYCLE, whose first has the lowest rank. */
// NOLINTNEXTLINE(misc-no-recursion)
static void forbid_cycles_from(struct programme *programme, u32_vec *cycle, uint32_t longest)
{
    for (uint32_t i = 0; cycle->count > 1 && i < cycle->count; i++)
        add_dependency(programme, cycle->at[i], cycle->at[(i + 1) % cycle->count]);
    if (cycle->count > 1)
        mip_end_row(&programme->mip, 0, cycle->count - 1);
    if (cycle->count == longest)
        return;
    for (uint32_t rank = programme->rank[cycle->at[0]]; rank < programme->links->count; rank++) {
        if (holds(cycle, programme->links->at[rank]))
            continue;
        vec_push(cycle, programme->links->at[rank]);
        forbid_cycles_from(programme, cycle, longest);
        cycle->count--;
    }
}

/* The length up to which there are few enough possible cycles to list. */
static uint32_t longest_to_foresee(uint32_t links, unsigned failures)
{
    uint64_t sequences = links;
    uint32_t length = 1;

    while (length < failures && length < links &&
           (sequences *= links - length) / (length + 1) <= FORESEEN_CYCLES)
        length++;
    return length;
}

struct start {
    uint32_t own; /* the arc that it backs up */
    u32_vec arcs, routers;
    unsigned tries_left;
};

/* Every way to go on from the start of a backup, until it needs too many segments. */
// NOLINTNEXTLINE(misc-no-recursion)
static void forbid_excess_from(struct programme *programme, const struct backups *backups,
                               struct start *start)
{
    const struct graph *graph = backups->distances->graph;
    uint32_t at = *vec_last(&start->routers);

    if (start->arcs.count && backup_excess(backups, &start->arcs)) {
        forbid_start(programme, start->own, start->arcs.at, start->arcs.count);
        return;
    }
    graph_each_arc (arc, graph, at) {
        if (!start->tries_left || at == graph->arcs[start->own].to || arc == start->own ||
            programme->rank[arc_link(arc)] == NONE || holds(&start->routers, graph->arcs[arc].to))
            continue;
        start->tries_left--;
        vec_push(&start->arcs, arc);
        vec_push(&start->routers, graph->arcs[arc].to);
        forbid_excess_from(programme, backups, start);
        start->arcs.count--;
        start->routers.count--;
    }
}

void programme_foresee(struct programme *programme, const struct backups *backups)
{
    uint32_t longest = longest_to_foresee(programme->links->count, backups->goal.failures);
    struct start start = {0};
    u32_vec cycle = {0};

    vec_each (link, programme->links) {
        cycle.count = 0;
        vec_push(&cycle, *link);
        forbid_cycles_from(programme, &cycle, longest);
        for (unsigned back = 0; back < 2 && backups->goal.segments <= FORESEEN_SEGMENTS; back++) {
            start.own = lead_arc(programme->topology, *link) ^ back;
            start.tries_left = FORESEEN_STARTS;
            start.routers.count = 0;
            vec_push(&start.routers, arc_near(programme->topology, start.own)->router);
            forbid_excess_from(programme, backups, &start);
        }
    }
    vec_free(&cycle);
    vec_free(&start.arcs);
    vec_free(&start.routers);
}
