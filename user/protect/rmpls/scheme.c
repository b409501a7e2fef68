/* Algorithm 2. Where the paper sends a packet through a loopback link to try a tunnel's own backup,
 * the whole chain of backups at one router is listed in the route. */
#include "protect/scheme.h"
#include "protect/backup_hops.h"
#include "protect/label_routes.h"
#include "protect/rmpls/protections.h"

static int prepare_facility(struct compiler *compiler, struct error *err)
{
    compiler->state = protections_new(compiler, false);
    return protections_allocate_labels(compiler, compiler->state, err);
}

static int prepare_recursive(struct compiler *compiler, struct error *err)
{
    compiler->state = protections_new(compiler, true);
    rmpls_choose_backups(compiler->state, 2 * compiler->graph->link_count, CYCLE_RULES);
    return protections_allocate_labels(compiler, compiler->state, err);
}

static void release(void *state)
{
    protections_free(state);
}

/* Makes LIST the labels for step AT, which past the end is just those BENEATH. */
static bool stack_for_step(const struct protection *protection, uint32_t at,
                           struct wire_list beneath, struct wire_list *list)
{
    list->length = 0;
    if (at < protection->steps.count)
        lower_append_label(list, protection->steps.at[at].label);
    return append_labels(list, beneath.labels, beneath.length);
}

/* Adds the hop of a protection's step, and then those of its backups. */
static void add_chain(const struct builder *builder, struct base_route *route, uint32_t position,
                      uint32_t at, struct wire_list beneath)
{
    const struct protections *protections = builder->compiler->state;

    for (unsigned depth = 0; position != NONE && depth < FIB_MAX_HOPS; depth++, at = 0) {
        const struct protection *protection = &protections->all.at[position];
        struct hop hop = {.port = port_of_arc(builder->topology, protection->steps.at[at].arc)};

        if (!stack_for_step(protection, at + 1, beneath, &hop.push))
            return;
        backup_hops_add(builder, route, hop);
        stack_for_step(protection, step_after_backup(protection, at), beneath, &beneath);
        position = protection->steps.at[at].backup;
    }
}

/* Definition 7: of the neighbour's ways on, takes the one that adds the least to the path. */
static void protect_node(const struct builder *builder, struct base_route *route,
                         const struct hop *hop)
{
    const struct protections *protections = builder->compiler->state;
    const struct graph *graph = builder->compiler->graph;
    uint32_t arc = hop_arc(builder, hop), best = NONE;
    int64_t least = INT64_MAX;
    struct wire_list merged = {0}, out;

    graph_each_arc (next, graph, graph->arcs[arc].to) {
        if (!hop->push.length ||
            !label_leaves_by(builder->compiler, hop->push.labels[0], next, &out) ||
            !append_labels(&out, hop->push.labels + 1, hop->push.length - 1))
            continue;
        uint32_t found = protections_find(protections, arc, graph->arcs[next].to);
        if (found == NONE)
            continue;
        int64_t added = (int64_t)protections->all.at[found].cost - graph->arcs[next].metric;
        if (added < least) {
            least = added;
            best = found;
            merged = out;
        }
    }
    add_chain(builder, route, best, 0, merged);
}

static void protect_link(const struct builder *builder, struct base_route *route,
                         const struct hop *hop)
{
    uint32_t arc = hop_arc(builder, hop), neighbor = arc_far(builder->topology, arc)->router;

    add_chain(builder, route, protections_find(builder->compiler->state, arc, neighbor), 0,
              hop->push);
}

/* No tunnel leads into these entries, so they can have every backup without closing a cycle. */
static fib_ref add_route(struct builder *builder, struct base_route *route)
{
    unsigned primaries = backup_primary_count(route);

    for (unsigned i = 0; i < primaries && builder->topology->settings.protect == PROTECT_NODE; i++)
        protect_node(builder, route, &route->hops[i]);
    for (unsigned i = 0; i < primaries; i++)
        protect_link(builder, route, &route->hops[i]);
    return tables_add_route(builder->tables, route->head, route->hops);
}

static int add_tunnels(struct builder *builder, struct error *err)
{
    const struct protections *protections = builder->compiler->state;
    struct base_route route;

    (void)err;
    for (uint32_t position = 0; position < protections->all.count; position++) {
        const struct protection *protection = &protections->all.at[position];

        for (uint32_t at = 1; at < protection->steps.count; at++) {
            const struct protection_step *step = &protection->steps.at[at];

            if (builder->compiler->graph->arcs[step->arc].from != builder->router)
                continue;
            route.head = (struct fib_route){.action = FIB_FORWARD};
            add_chain(builder, &route, position, at, (struct wire_list){0});
            tables_bind_label(builder->tables, step->label,
                              tables_add_route(builder->tables, route.head, route.hops));
        }
    }
    return 0;
}

/* The path is shown link by link, although one label stands for all of it. */
static void show(const struct compiler *compiler, const struct protection *protection,
                 uint32_t target, struct repair_visitor *visitor)
{
    const struct settings *settings = &compiler->topology->settings;
    struct planned_repair repair =
        backup_hops_plan(compiler, protection->arc, protection->steps.count > 1,
                         settings->scheme == SCHEME_R_MPLS ? settings->depth : 1);
    segment_vec segments = {0};

    for (uint32_t at = 1; at < protection->steps.count; at++)
        vec_push(&segments, adjacency_segment(protection->steps.at[at].arc));
    if (protection->protects == settings->protect)
        repair.fallback = FALLBACK_NONE;
    else
        repair.fallback = settings->protect == PROTECT_NODE && target == repair.target
                              ? FALLBACK_IS_TARGET
                              : FALLBACK_NO_PATH;
    repair.target = target;
    repair.protects = protection->protects;
    repair.via = protection->steps.at[0].arc;
    repair.segments = segments.at;
    repair.segment_count = segments.count;
    visitor->visit(visitor, &repair);
    vec_free(&segments);
}

static void list_repairs(const struct compiler *compiler, uint32_t router,
                         struct repair_visitor *visitor)
{
    const struct protections *protections = compiler->state;

    vec_each (request, &protections->requests) {
        const struct arc *ends = &compiler->graph->arcs[request->arc];
        uint32_t found = request->found;

        if (ends->from != router || request->merge_point == router)
            continue;
        if (found == NONE)
            found = protections_find(protections, request->arc, ends->to);
        if (found != NONE)
            show(compiler, &protections->all.at[found], request->merge_point, visitor);
    }
}

const struct scheme_ops rmpls_ops = {
    .plain_only = true,
    .mpls_only = true,
    .prepare = prepare_recursive,
    .release = release,
    .add_route = add_route,
    .add_rest = add_tunnels,
    .list_repairs = list_repairs,
};

const struct scheme_ops facility_ops = {
    .plain_only = true,
    .mpls_only = true,
    .prepare = prepare_facility,
    .release = release,
    .add_route = add_route,
    .add_rest = add_tunnels,
    .list_repairs = list_repairs,
};
