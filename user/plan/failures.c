#include "plan/failures.h"

#include <string.h>

#include "topology/syntax/text.h"
#include "util/suggest.h"

static int compare_link_ids(const void *a, const void *b, void *links)
{
    const struct link *at = links;

    return COMPARE(at[*(const uint32_t *)a].id, at[*(const uint32_t *)b].id);
}

void failures_add(struct failure_set *set, const struct topology *topology, struct failure failure)
{
    uint32_t *links = pool_alloc(&set->pool, failure.count, sizeof *links), live = 0, count = 0;

    for (uint32_t at = 0; at < failure.count; at++) {
        if (!topology->links.at[failure.links[at]].down)
            links[live++] = failure.links[at];
    }
    qsort_r(links, live, sizeof *links, compare_link_ids, topology->links.at);
    for (uint32_t at = 0; at < live; at++) {
        if (!count || links[at] != links[count - 1])
            links[count++] = links[at];
    }
    if (count == 1 && failure.kind == FAILURE_LISTED)
        failure.kind = FAILURE_LINK;
    if (count)
        vec_push(&set->list, (struct failure){failure.kind, failure.subject, count, links});
}

static void add_router(struct failure_set *set, const struct topology *topology, uint32_t router)
{
    u32_vec links = {0};

    vec_each (arc, &topology->routers.at[router].arcs)
        vec_push(&links, arc_link(*arc));
    failures_add(set, topology, (struct failure){FAILURE_ROUTER, router, links.count, links.at});
    vec_free(&links);
}

static int add_links(struct failure_set *set, const struct topology *topology, struct error *err)
{
    (void)err;
    for (uint32_t link = 0; link < topology->links.count; link++)
        failures_add(set, topology, (struct failure){FAILURE_LINK, 0, 1, &link});
    return 0;
}

static int add_pairs(struct failure_set *set, const struct topology *topology, struct error *err)
{
    const struct link *links = topology->links.at;
    uint32_t count = topology->links.count;

    if (count * (count - 1.0) / 2 > FAILURES_MAX)
        return fail_at(err, topology->file, 0,
                       "%u links make %.0f pairs, and the limit is %d failures", count,
                       count * (count - 1.0) / 2, FAILURES_MAX);
    for (uint32_t a = 0; a < count && !set->all_pairs; a++) {
        for (uint32_t b = 0; b < a; b++) {
            if (!links[a].down && !links[b].down)
                failures_add(set, topology,
                             (struct failure){FAILURE_PAIR, 0, 2, (uint32_t[]){a, b}});
        }
    }
    set->all_pairs = true;
    return add_links(set, topology, err);
}

static int add_routers(struct failure_set *set, const struct topology *topology, struct error *err)
{
    (void)err;
    for (uint32_t router = 0; router < topology->routers.count; router++)
        add_router(set, topology, router);
    return 0;
}

static int add_srlgs(struct failure_set *set, const struct topology *topology, struct error *err)
{
    if (!topology->srlgs.count)
        return fail_at(err, topology->file, 0,
                       "no link is in a shared risk group; add some, as in \"srlgs: [duct-7]\"");
    for (uint32_t srlg = 0; srlg < topology->srlgs.count; srlg++) {
        const u32_vec *links = &topology->srlgs.at[srlg].links;

        failures_add(set, topology, (struct failure){FAILURE_SRLG, srlg, links->count, links->at});
    }
    return 0;
}

static const struct {
    const char *name;
    const char *alias; /* as verify --failures and --protect spell it */
    int (*add)(struct failure_set *set, const struct topology *topology, struct error *err);
} known_kinds[] = {
    {"none", "0", NULL},          {"links", "1", add_links},
    {"pairs", "2", add_pairs},    {"routers", "node", add_routers},
    {"srlgs", "srlg", add_srlgs},
};

static int add_kind(struct failure_set *set, const struct topology *topology, const char *name,
                    struct error *err)
{
    struct suggestion suggestion = {.typed = name};

    for (size_t at = 0; at < ARRAY_SIZE(known_kinds); at++) {
        if (!strcmp(name, known_kinds[at].name) || !strcmp(name, known_kinds[at].alias))
            return known_kinds[at].add ? known_kinds[at].add(set, topology, err) : 0;
        suggestion_offer(&suggestion, known_kinds[at].name);
    }
    return fail_input(err, "failures are links, pairs, routers, srlgs or none, not \"%s\"%s", name,
                      suggestion_text(&suggestion));
}

int failures_add_kinds(struct failure_set *set, const struct topology *topology, const char *kinds,
                       struct error *err)
{
    char *rest = pool_strdup(&set->pool, kinds);

    while (rest) {
        if (add_kind(set, topology, strsep(&rest, ","), err))
            return -1;
    }
    return 0;
}

static int compare_links(const struct failure *a, const struct failure *b,
                         const struct topology *topology)
{
    int order = COMPARE(a->count, b->count);

    for (uint32_t at = 0; !order && at < a->count; at++)
        order = compare_link_ids(&a->links[at], &b->links[at], topology->links.at);
    return order;
}

static int compare_failures(const void *first, const void *second, void *context)
{
    const struct failure *a = first, *b = second;
    const struct topology *topology = context;
    int order = compare_links(a, b, topology) ?: COMPARE(a->kind, b->kind);

    if (!order && a->kind == FAILURE_ROUTER)
        return COMPARE(topology->routers.at[a->subject].index,
                       topology->routers.at[b->subject].index);
    if (!order && a->kind == FAILURE_SRLG)
        return strcmp(topology->srlgs.at[a->subject].name, topology->srlgs.at[b->subject].name);
    return order;
}

void failures_settle(struct failure_set *set, const struct topology *topology)
{
    uint32_t kept = 0;

    if (set->list.count)
        qsort_r(set->list.at, set->list.count, sizeof *set->list.at, compare_failures,
                (void *)topology);
    vec_each (failure, &set->list) {
        const struct failure *last = kept ? &set->list.at[kept - 1] : NULL;

        /* A router's failure excuses the flows that end there, so it stands in for no other. */
        if (!last || compare_links(last, failure, topology) ||
            (last->kind == FAILURE_ROUTER && !failure_is_of_router(failure, last->subject)))
            set->list.at[kept++] = *failure;
    }
    set->list.count = kept;
}

void failures_free(struct failure_set *set)
{
    vec_free(&set->list);
    pool_free(&set->pool);
}

char *failure_describe(const struct failure *failure, const struct topology *topology)
{
    if (failure->kind == FAILURE_ROUTER)
        return xasprintf("router %s", topology->routers.at[failure->subject].name);
    if (failure->kind == FAILURE_SRLG)
        return xasprintf("shared risk group %s", topology->srlgs.at[failure->subject].name);

    char_vec words = {0};

    text_append_item(&words, "", failure->count > 1 ? "links" : "link");
    for (uint32_t at = 0; at < failure->count; at++) {
        const char *joint = at + 1 < failure->count ? ", " : " and ";

        text_append_item(&words, at ? joint : " ", topology->links.at[failure->links[at]].name);
    }
    return words.at;
}
