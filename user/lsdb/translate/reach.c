/* Which routers and links are part of the network. A router that has gone leaves its records behind
 * for up to 18 hours, so the network is only what hangs together. */
#include "lsdb/translate/draft.h"

static bool is_drained(const struct draft_end *end)
{
    return end->from.metric >= DRAFT_MAX_METRIC;
}

static bool carries_traffic(const struct draft_link *link)
{
    return !is_drained(&link->ends[0]) || !is_drained(&link->ends[1]);
}

static uint32_t position_of(const struct draft *draft, lsdb_id id)
{
    return draft_find(draft, id) - draft->nodes.at;
}

static void mark_reached(struct draft *draft)
{
    uint32_t count = draft->nodes.count, best = 0;
    uint32_t *parts = xcalloc(count, sizeof *parts), *sizes = xcalloc(count, sizeof *sizes);

    for (uint32_t i = 0; i < count; i++)
        parts[i] = i;
    vec_each (link, &draft->links) {
        uint32_t a = draft_part_of(parts, position_of(draft, link->ends[0].id));
        uint32_t b = draft_part_of(parts, position_of(draft, link->ends[1].id));

        if (carries_traffic(link))
            parts[a] = b;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t part = draft_part_of(parts, i);

        sizes[part] += !lsdb_is_lan(draft->nodes.at[i].id);
        best = sizes[part] > sizes[best] ? part : best;
    }
    if (draft->local)
        best = draft_part_of(parts, draft->local - draft->nodes.at);
    for (uint32_t i = 0; i < count; i++) {
        struct draft_node *node = &draft->nodes.at[i];
        uint32_t part = draft_part_of(parts, i);

        /* Dumps from several routers are wanted whole, even if they do not meet. */
        node->reached = part == best || (draft->lsdb->areas.count && sizes[part] > 1);
        if (!node->reached && !lsdb_is_lan(node->id))
            findings_add(&draft->findings, sizes[part] > 1 ? FINDING_UNREACHED : FINDING_STALE,
                         "%s", draft_title(draft, node->id));
    }
    free(parts);
    free(sizes);
}

/* What only a router that has gone still claims is no news. Nor is the adjacency with a listener
 * such as Sidestep itself, which has the maximum metric. */
static void report_one_way(struct draft *draft, const struct draft_node *node)
{
    vec_each (adjacency, &node->adjacencies) {
        const struct draft_node *neighbor = draft_find(draft, adjacency->neighbor);
        uint32_t count;

        if (adjacency->metric >= DRAFT_MAX_METRIC ||
            (neighbor && draft_toward(neighbor, node->id, &count)))
            continue;
        findings_add(&draft->findings, neighbor ? FINDING_ONE_WAY : FINDING_NO_RECORD, "%s to %s",
                     draft_title(draft, node->id), draft_title(draft, adjacency->neighbor));
    }
}

static void report_virtual_links(struct draft *draft, const struct draft_node *router)
{
    vec_each (record, &router->records) {
        vec_each (far, &(*record)->virtual_links) {
            if (router->id < *far || !draft_find(draft, *far) || !draft_find(draft, *far)->reached)
                findings_add(&draft->findings, FINDING_VIRTUAL, "%s to %s",
                             draft_title(draft, router->id), draft_title(draft, *far));
        }
    }
}

static void report_metrics(struct draft *draft, const struct draft_link *link)
{
    const struct draft_end *a = &link->ends[0], *b = &link->ends[1];
    enum finding kind;

    if (!carries_traffic(link))
        kind = FINDING_DRAINED;
    else if (is_drained(a) || is_drained(b))
        kind = FINDING_HALF_DRAINED;
    else if (!a->from.metric || (!link->lan && !b->from.metric))
        kind = FINDING_ZERO_METRIC;
    else
        return;
    findings_add(&draft->findings, kind, "%s to %s", draft_title(draft, a->id),
                 draft_title(draft, b->id));
}

void draft_reach(struct draft *draft)
{
    uint32_t kept = 0;

    mark_reached(draft);
    vec_each (node, &draft->nodes) {
        if (!node->reached)
            continue;
        report_one_way(draft, node);
        report_virtual_links(draft, node);
    }
    vec_each (link, &draft->links) {
        if (!link->ends[0].node->reached)
            continue;
        report_metrics(draft, link);
        if (carries_traffic(link))
            draft->links.at[kept++] = *link;
    }
    draft->links.count = kept;
}
