#include "protect/label_routes.h"

#include "protect/backup_hops.h"

static void add_entry(const struct topology *topology, label_entry_vec *entries,
                      struct label_entry entry)
{
    entry.link_id = entry.arc == NONE ? 0 : topology->links.at[arc_link(entry.arc)].id;
    vec_push(entries, entry);
}

static void add_lsp(const struct topology *topology, uint32_t position, label_entry_vec *of_router)
{
    const struct lsp *lsp = &topology->lsps.at[position];
    struct label_entry entry = {
        .label = LABEL_LIMIT + position, .file = lsp->file, .line = lsp->line};
    uint32_t router = lsp->from;

    for (uint32_t i = 0; i < lsp->arcs.count; i++) {
        entry.arc = lsp->arcs.at[i];
        entry.out = &lsp->labels.at[i];
        entry.out_count = lsp->labels.at[i] != LABEL_IMPLICIT_NULL;
        add_entry(topology, &of_router[router], entry);
        entry.label = lsp->labels.at[i];
        router = arc_far(topology, entry.arc)->router;
    }
    if (entry.out_count)
        add_entry(topology, &of_router[router],
                  (struct label_entry){
                      .label = entry.label, .arc = NONE, .file = lsp->file, .line = lsp->line});
}

static int compare_entries(const void *left, const void *right)
{
    const struct label_entry *a = left, *b = right;
    int order = COMPARE(a->label, b->label)       ?: COMPARE(a->priority, b->priority)
                ?: COMPARE(a->link_id, b->link_id) ?: COMPARE(a->out_count, b->out_count);

    for (uint32_t i = 0; !order && i < a->out_count; i++)
        order = COMPARE(a->out[i], b->out[i]);
    return order;
}

/* The position of the label's first entry, or of where it would be. */
static uint32_t first_entry(const label_entry_vec *entries, uint32_t label)
{
    uint32_t low = 0, high = entries->count;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;

        if (entries->at[middle].label < label)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int check_entry(const struct topology *topology, uint32_t position,
                       const label_entry_vec *entries, const struct label_entry *entry,
                       struct error *err)
{
    const struct router *router = &topology->routers.at[position];
    uint32_t count = first_entry(entries, entry->label + 1) - first_entry(entries, entry->label);

    if (topology->settings.encap != ENCAP_MPLS)
        return fail_at(err, entry->file, entry->line, "LSPs and label routes need encap mpls");
    if (count > FIB_MAX_HOPS)
        return fail_at(err, entry->file, entry->line, "label %u has %u routes; the most is %d",
                       entry->label, count, FIB_MAX_HOPS);
    if (entry->out_count > lower_push_limit(topology, position))
        return fail_at(err, entry->file, entry->line, "router \"%s\" can push %u labels, not %u",
                       router->name, lower_push_limit(topology, position), entry->out_count);
    if (entry->arc != NONE)
        return 0;
    if (count > 1)
        return fail_at(err, entry->file, entry->line,
                       "a route without a link must be the only one of label %u", entry->label);
    vec_each (ingress, &router->label_ingress) {
        if (ingress->label == entry->label)
            return fail_at(err, ingress->file, ingress->line,
                           "label %u leads nowhere: its route has no link", entry->label);
    }
    return 0;
}

struct label_entries *label_entries_new(const struct topology *topology, struct error *err)
{
    struct label_entries *all = xcalloc(1, sizeof *all);
    int result = 0;

    all->router_count = topology->routers.count;
    all->of_router = xcalloc(all->router_count, sizeof *all->of_router);
    for (uint32_t lsp = 0; lsp < topology->lsps.count; lsp++)
        add_lsp(topology, lsp, all->of_router);
    for (uint32_t router = 0; router < all->router_count; router++) {
        label_entry_vec *entries = &all->of_router[router];

        vec_each (route, &topology->routers.at[router].label_routes)
            add_entry(topology, entries,
                      (struct label_entry){route->label, route->priority, route->arc,
                                           .out = route->labels.at,
                                           .out_count = route->labels.count, .file = route->file,
                                           .line = route->line});
        vec_sort(entries, compare_entries);
        vec_each (entry, entries)
            result = result ?: check_entry(topology, router, entries, entry, err);
    }
    if (!result)
        return all;
    label_entries_free(all);
    return NULL;
}

void label_entries_free(struct label_entries *entries)
{
    if (!entries)
        return;
    for (uint32_t router = 0; router < entries->router_count; router++)
        vec_free(&entries->of_router[router]);
    free(entries->of_router);
    free(entries);
}

static bool node_segment_leaves_by(const struct compiler *compiler, uint32_t index, uint32_t arc,
                                   struct wire_list *out)
{
    uint32_t target = topology_router_of_index(compiler->topology, index);

    if (target == NONE ||
        !row_arc_is_shortest(compiler->graph, arc, distances_to(compiler->distances, target)))
        return false;
    *out = lower_next_hop(compiler->topology, arc, target).push;
    return true;
}

bool label_leaves_by(const struct compiler *compiler, uint32_t label, uint32_t arc,
                     struct wire_list *out)
{
    const struct link_end *near = arc_near(compiler->topology, arc);
    struct label_range srgb = compiler->topology->routers.at[near->router].srgb;
    const label_entry_vec *entries = &compiler->label_entries->of_router[near->router];

    out->length = 0;
    if (label - srgb.first < srgb.count)
        return node_segment_leaves_by(compiler, label - srgb.first, arc, out);
    for (uint32_t first = first_entry(entries, label), i = first; i < entries->count; i++) {
        const struct label_entry *entry = &entries->at[i];

        if (entry->label != label || entry->priority != entries->at[first].priority)
            break;
        if (entry->arc == arc)
            return append_labels(out, entry->out, entry->out_count);
    }
    return label == near->label;
}

static fib_ref add_route(struct builder *builder, const struct label_entry *entries, unsigned count)
{
    const struct scheme_ops *scheme = builder->compiler->scheme;
    struct base_route route = {{NONE, NONE}, .head = {.action = FIB_FORWARD, .count = count}};

    if (entries->arc == NONE)
        return tables_add_route(builder->tables, (struct fib_route){.action = FIB_POP}, NULL);
    for (unsigned i = 0, rank = 0; i < count; i++) {
        rank += i && entries[i].priority != entries[i - 1].priority;
        route.hops[i].port = port_of_arc(builder->topology, entries[i].arc);
        route.hops[i].priority = rank;
        append_labels(&route.hops[i].push, entries[i].out, entries[i].out_count);
    }
    if (scheme->keyed || !scheme->add_route)
        return tables_add_route(builder->tables, route.head, route.hops);
    return scheme->add_route(builder, &route);
}

static void steer_into(struct builder *builder, uint32_t exit, const prefix_vec *prefixes,
                       fib_ref route)
{
    fib_ref steering =
        tables_add_steering(builder->tables, &(struct steer){.weight = 1, .first = route}, 1);

    builder_steer(builder, exit, prefixes, (struct steering){steering, steering});
}

static void bind_route(struct builder *builder, uint32_t label, fib_ref route)
{
    if (label >= LABEL_LIMIT) {
        const struct lsp *lsp = &builder->topology->lsps.at[label - LABEL_LIMIT];

        steer_into(builder, lsp->to, &lsp->prefixes, route);
        return;
    }
    tables_bind_label(builder->tables, label, route);
    vec_each (ingress, &builder->topology->routers.at[builder->router].label_ingress) {
        if (ingress->label == label)
            steer_into(builder, NONE, &(prefix_vec){&ingress->prefix, .count = 1}, route);
    }
}

void label_routes_add(struct builder *builder)
{
    const label_entry_vec *entries = &builder->compiler->label_entries->of_router[builder->router];

    for (uint32_t first = 0, end; first < entries->count; first = end) {
        uint32_t label = entries->at[first].label;

        end = first_entry(entries, label + 1);
        bind_route(builder, label, add_route(builder, &entries->at[first], end - first));
    }
}
