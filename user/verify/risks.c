#include "verify/risks.h"

#include <string.h>

#include "util/random.h"
#include "verify/edges.h"

static void add_link(const struct topology *topology, struct risk *risk, uint32_t link)
{
    if (!topology->links.at[link].down)
        vec_push(&risk->links, link);
    vec_each (pair, &topology->links.at[link].pairs)
        add_link(topology, risk, *pair);
}

static void add_links(struct risks *risks, const struct topology *topology)
{
    for (uint32_t id = 1; id <= TOPOLOGY_MAX_LINKS; id++) {
        uint32_t link = topology_link_of_id(topology, id);

        if (link == NONE || topology->links.at[link].down)
            continue;
        vec_push(&risks->all, (struct risk){RISK_LINK, .name = topology->links.at[link].name});
        add_link(topology, vec_last(&risks->all), link);
    }
}

static void add_routers(struct risks *risks, const struct network *network)
{
    const struct topology *topology = network->topology;

    for (uint32_t rank = 0; rank < topology->routers.count; rank++) {
        const struct router *router = &topology->routers.at[network->by_index[rank]];

        vec_push(&risks->all, (struct risk){RISK_ROUTER, .name = router->name});
        vec_each (arc, &router->arcs) {
            if (link_can_fail(&topology->links.at[arc_link(*arc)]))
                add_link(topology, vec_last(&risks->all), arc_link(*arc));
        }
        vec_each (attachment, &router->attachments)
            add_link(topology, vec_last(&risks->all), *attachment);
    }
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const struct risk *)a)->name, ((const struct risk *)b)->name);
}

static void add_srlgs(struct risks *risks, const struct topology *topology)
{
    uint32_t first = risks->all.count;

    vec_each (srlg, &topology->srlgs) {
        vec_push(&risks->all, (struct risk){RISK_SRLG, .name = srlg->name});
        vec_each (link, &srlg->links)
            add_link(topology, vec_last(&risks->all), *link);
    }
    if (topology->srlgs.count)
        qsort(risks->all.at + first, topology->srlgs.count, sizeof(struct risk), compare_names);
}

static void add_edges(struct risks *risks, const struct network *network)
{
    const struct topology *topology = network->topology;

    for (uint32_t rank = 0; rank < topology->routers.count; rank++) {
        uint32_t router = network->by_index[rank];

        for (uint32_t edge = 0; edge < topology->routers.at[router].edges.count; edge++) {
            char *name = edge_name(topology, router, edge);

            vec_push(&risks->all,
                     (struct risk){RISK_EDGE, .name = pool_strdup(&risks->names, name)});
            vec_push(&vec_last(&risks->all)->links, edge_place(topology, router, edge));
            free(name);
        }
    }
}

struct risks *risks_new(const struct network *network, unsigned kinds)
{
    struct risks *risks = xcalloc(1, sizeof *risks);

    if (kinds & 1 << RISK_LINK)
        add_links(risks, network->topology);
    if (kinds & 1 << RISK_ROUTER)
        add_routers(risks, network);
    if (kinds & 1 << RISK_SRLG)
        add_srlgs(risks, network->topology);
    if (kinds & 1 << RISK_EDGE)
        add_edges(risks, network);
    risks->link_count = edges_end(network->topology);
    risks->of_link = xcalloc(risks->link_count, sizeof *risks->of_link);
    for (uint32_t risk = 0; risk < risks->all.count; risk++) {
        vec_each (link, &risks->all.at[risk].links)
            vec_push(&risks->of_link[*link], risk);
    }
    return risks;
}

void risks_free(struct risks *risks)
{
    if (!risks)
        return;
    vec_each (risk, &risks->all)
        vec_free(&risk->links);
    for (uint32_t link = 0; link < risks->link_count; link++)
        vec_free(&risks->of_link[link]);
    vec_free(&risks->all);
    pool_free(&risks->names);
    free(risks->of_link);
    free(risks);
}

void risks_draw(const struct risks *risks, unsigned count, uint64_t *random, struct risk_set *set)
{
    for (set->count = 0; set->count < count;) {
        uint32_t risk = random_below(random, risks->all.count);
        bool fresh = true;

        for (unsigned i = 0; i < set->count; i++)
            fresh &= set->at[i] != risk;
        if (fresh)
            set->at[set->count++] = risk;
    }
}

void outage_init(struct outage *outage, const struct risks *risks)
{
    *outage = (struct outage){.risks = risks,
                              .down = xcalloc(risks->link_count, sizeof *outage->down),
                              .causes = xcalloc(risks->link_count, sizeof *outage->causes)};
}

void outage_free(struct outage *outage)
{
    free(outage->down);
    free(outage->causes);
}

void outage_add(struct outage *outage, uint32_t risk)
{
    outage->failed.at[outage->failed.count++] = risk;
    vec_each (link, &outage->risks->all.at[risk].links)
        outage->down[*link] = ++outage->causes[*link];
}

void outage_undo(struct outage *outage)
{
    uint32_t risk = outage->failed.at[--outage->failed.count];

    vec_each (link, &outage->risks->all.at[risk].links)
        outage->down[*link] = --outage->causes[*link];
}

void outage_set(struct outage *outage, const struct risk_set *failed)
{
    while (outage->failed.count)
        outage_undo(outage);
    for (unsigned i = 0; i < failed->count; i++)
        outage_add(outage, failed->at[i]);
}

uint64_t risks_binomial(uint32_t n, unsigned k)
{
    unsigned __int128 ways = k <= n;

    if (k <= n && k > n - k)
        k = n - k;
    for (unsigned i = 0; ways && i < k; i++) {
        ways = ways * (n - i) / (i + 1);
        if (ways > UINT64_MAX)
            return UINT64_MAX;
    }
    return ways;
}
