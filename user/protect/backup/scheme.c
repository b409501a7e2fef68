/* A dead link is replaced by its backup path, which ends at the link's far end, so whatever the
 * packet carries is still right there. The segments of a backup are ordinary ones, and are
 * protected in their turn. */
#include "protect/scheme.h"
#include "protect/backup/backups.h"
#include "protect/backup_hops.h"

/* Of one walk; a file may hold backups that depend on each other in any way. */
#define MAX_SPLICES 16

struct walk {
    uint32_t via;
    segment_vec segments;
};
typedef VEC(struct walk) walk_vec;

/* By arc: its backup, then the same for when that one's first link is down too, and so on. */
struct backup_chains {
    uint32_t arc_count;
    walk_vec *of_arc;
};

/* By arc. The file's own, if it has any; else as `sidestep backups` finds without its solver. */
static u32_vec *choose_paths(const struct compiler *compiler)
{
    const struct topology *topology = compiler->topology;
    uint32_t arc_count = 2 * topology->links.count;
    u32_vec *paths = xcalloc(arc_count, sizeof *paths);
    bool given = topology->has_backups;
    struct backup_goal goal = {topology->settings.depth ?: 1, BACKUP_DEFAULT_SEGMENTS};
    struct backups *backups = given ? NULL : backups_new(compiler->distances, goal);

    if (backups && !backups_for_hypercube(backups))
        backups_by_heuristic(backups);
    for (uint32_t arc = 0; arc < arc_count; arc++) {
        const struct link_end *near = arc_near(topology, arc);

        if (backups)
            backups_path_from(backups, arc, &paths[arc]);
        else if (router_repairs(&topology->routers.at[near->router]))
            path_append(&paths[arc], near->backup.at, near->backup.count);
    }
    backups_free(backups);
    return paths;
}

/* Replaces the arc at position AT with its backup. False if it has none. */
static bool splice_backup(const u32_vec *paths, u32_vec *arcs, uint32_t at)
{
    const u32_vec *backup = &paths[arcs->at[at]];
    u32_vec spliced = {0};

    path_append(&spliced, arcs->at, at);
    path_append(&spliced, backup->at, backup->count);
    path_append(&spliced, arcs->at + at + 1, arcs->count - at - 1);
    vec_free(arcs);
    *arcs = spliced;
    return backup->count;
}

/* A link that is marked down has no segment, so the way round it is spelled out here. */
static bool avoid_down_links(const struct topology *topology, const u32_vec *paths, u32_vec *arcs)
{
    for (uint32_t at = 0, splices = 0; at < arcs->count;) {
        if (!topology->links.at[arc_link(arcs->at[at])].down)
            at++;
        else if (splices++ == MAX_SPLICES || !splice_backup(paths, arcs, at))
            return false;
    }
    return true;
}

/* An End.X SID does the work of a node segment and of the link after it, so in SRv6 those pairs
 * make the shortest header. */
static void spell(const struct compiler *compiler, const uint32_t *arcs, uint32_t count,
                  segment_vec *segments)
{
    if (compiler->topology->settings.encap == ENCAP_MPLS) {
        segments_of_path(compiler->distances, arcs, count, segments);
        return;
    }
    for (uint32_t at = 0; at < count;) {
        uint32_t reach = segments_node_reach(compiler->distances, arcs + at, count - at);

        at += reach;
        if (reach)
            vec_push(segments, node_segment(compiler->graph->arcs[arcs[at - 1]].to));
        if (at < count)
            vec_push(segments, adjacency_segment(arcs[at++]));
    }
}

static bool starts_a_walk(const walk_vec *chain, uint32_t arc)
{
    vec_each (walk, chain) {
        if (walk->via == arc)
            return true;
    }
    return false;
}

static walk_vec make_chain(const struct compiler *compiler, const u32_vec *paths, uint32_t arc)
{
    walk_vec chain = {0};
    u32_vec arcs = {0};

    vec_push(&arcs, arc);
    while (chain.count < MAX_SPLICES && splice_backup(paths, &arcs, 0) &&
           avoid_down_links(compiler->topology, paths, &arcs) && arcs.at[0] != arc &&
           !starts_a_walk(&chain, arcs.at[0])) {
        vec_push(&chain, (struct walk){.via = arcs.at[0]});
        spell(compiler, arcs.at + 1, arcs.count - 1, &vec_last(&chain)->segments);
    }
    vec_free(&arcs);
    return chain;
}

static int prepare(struct compiler *compiler, struct error *err)
{
    struct backup_chains *chains = xcalloc(1, sizeof *chains);
    u32_vec *paths = choose_paths(compiler);

    (void)err;
    chains->arc_count = 2 * compiler->graph->link_count;
    chains->of_arc = xcalloc(chains->arc_count, sizeof *chains->of_arc);
    for (uint32_t arc = 0; arc < chains->arc_count; arc++)
        chains->of_arc[arc] = make_chain(compiler, paths, arc);
    for (uint32_t arc = 0; arc < chains->arc_count; arc++)
        vec_free(&paths[arc]);
    free(paths);
    compiler->state = chains;
    return 0;
}

static void release(void *state)
{
    struct backup_chains *chains = state;

    for (uint32_t arc = 0; arc < chains->arc_count; arc++) {
        vec_each (walk, &chains->of_arc[arc])
            vec_free(&walk->segments);
        vec_free(&chains->of_arc[arc]);
    }
    free(chains->of_arc);
    free(chains);
}

/* A parallel link needs no tunnel. */
static bool lower_walk(const struct topology *topology, const struct walk *walk, struct hop *hop)
{
    *hop = (struct hop){.port = port_of_arc(topology, walk->via)};
    return !walk->segments.count ||
           lower_tunnel(topology, walk->via, walk->segments.at, walk->segments.count, hop);
}

static fib_ref add_route(struct builder *builder, struct base_route *route)
{
    const struct backup_chains *chains = builder->compiler->state;
    unsigned primaries = backup_primary_count(route);

    for (unsigned i = 0; i < primaries; i++) {
        /* In SRv6 these hops push nothing. */
        const struct wire_list *own = &route->hops[i].push;

        vec_each (walk, &chains->of_arc[hop_arc(builder, &route->hops[i])]) {
            struct hop hop;

            if (lower_walk(builder->topology, walk, &hop) &&
                append_labels(&hop.push, own->labels, own->length))
                backup_hops_add(builder, route, hop);
        }
    }
    return tables_add_route(builder->tables, route->head, route->hops);
}

static void list_repairs(const struct compiler *compiler, uint32_t router,
                         struct repair_visitor *visitor)
{
    const struct topology *topology = compiler->topology;
    const struct backup_chains *chains = compiler->state;

    graph_each_arc (arc, compiler->graph, router) {
        const struct walk *walk = chains->of_arc[arc].at;
        struct hop hop;

        if (!walk)
            continue;
        bool lowered = lower_walk(topology, walk, &hop);
        struct planned_repair repair =
            backup_hops_plan(compiler, arc, hop.push.length + !lowered, topology->settings.depth);

        repair.via = walk->via;
        repair.segments = walk->segments.at;
        repair.segment_count = walk->segments.count;
        visitor->visit(visitor, &repair);
    }
}

const struct scheme_ops backup_paths_ops = {
    .plain_only = true,
    .prepare = prepare,
    .release = release,
    .add_route = add_route,
    .list_repairs = list_repairs,
};
