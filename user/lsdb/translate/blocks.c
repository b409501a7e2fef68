/* The blocks of labels: each router's SRGB and SRLB, and the failure labels, which must lie outside
 * all of them. */
#include <sys/param.h>

#include "lsdb/translate/draft.h"
#include "topology/topology.h"
#include "wire.h"

#define DEFAULT_SRGB_FIRST 16000
#define DEFAULT_SRGB_COUNT 8000
#define DEFAULT_SRLB_COUNT 1000
/* No index reaches further into an SRGB. */
#define LARGEST_SRGB (TOPOLOGY_MAX_ROUTERS + 1)
#define MOST_DEFAULT_LABELS 0x8000
#define FAILURE_LABELS_STEP 10000

static bool is_valid(struct lsdb_range range)
{
    return range.count && range.first >= LABEL_FIRST_UNRESERVED && range.first < LABEL_LIMIT &&
           range.count <= LABEL_LIMIT - range.first;
}

/* A range in the second file, or OTHERWISE. The builder refuses one that is written wrongly. */
static struct lsdb_range given_range(const struct node *map, const char *key,
                                     struct lsdb_range otherwise)
{
    const struct node *value = node_get(map, key);
    char *dash;

    if (!value)
        return otherwise;
    uint32_t first = strtoul(value->first ? value->first->text : value->text, &dash, 10);
    uint32_t last = strtoul(value->last ? value->last->text : dash + (*dash != 0), NULL, 10);
    struct lsdb_range range = {first, last - first + 1};

    return is_valid(range) ? range : otherwise;
}

static struct lsdb_range needed_part(struct lsdb_range srgb)
{
    return (struct lsdb_range){srgb.first, MIN(srgb.count, LARGEST_SRGB)};
}

static bool is_free(const struct draft *draft, uint32_t first, bool whole_srgbs)
{
    struct lsdb_range block = {first, WIRE_FAILURE_BLOCK_SIZE};

    vec_each (router, &draft->nodes) {
        if (router->reached &&
            (draft_overlap(block, whole_srgbs ? router->srgb : needed_part(router->srgb)) ||
             draft_overlap(block, router->srlb)))
            return false;
    }
    return !draft_overlap(block, draft->default_srgb);
}

/* The usual place or the nearest below it, if possible without cutting any SRGB short. */
static uint32_t place_failure_labels(const struct draft *draft)
{
    const char *given = node_text(draft->view->with, "failure_labels");

    if (given)
        return MIN(strtoul(given, NULL, 10), LABEL_LIMIT);
    for (int whole_srgbs = 1; whole_srgbs >= 0; whole_srgbs--) {
        for (uint32_t first = WIRE_FAILURE_BLOCK_DEFAULT; first > DEFAULT_SRGB_FIRST + LARGEST_SRGB;
             first -= FAILURE_LABELS_STEP) {
            if (is_free(draft, first, whole_srgbs))
                return first;
        }
    }
    return WIRE_FAILURE_BLOCK_DEFAULT;
}

static void choose_default_srgb(struct draft *draft)
{
    bool large = 2 * draft->router_count > DEFAULT_SRGB_COUNT;

    vec_each (router, &draft->nodes)
        large |= router->sid.index >= DEFAULT_SRGB_COUNT && router->sid.index < LARGEST_SRGB &&
                 router->sid.index < router->srgb.count;
    draft->default_srgb = given_range(
        draft->view->with, "srgb",
        (struct lsdb_range){DEFAULT_SRGB_FIRST, large ? LARGEST_SRGB : DEFAULT_SRGB_COUNT});
}

static void report(struct draft *draft, enum finding kind, const struct draft_node *router,
                   struct lsdb_range range)
{
    if (router->reached)
        findings_add(&draft->findings, kind, "%u-%u at %s", range.first,
                     range.first + range.count - 1, router->name);
}

static void check_advertised(struct draft *draft, struct draft_node *router, uint32_t kept_routers)
{
    if (router->srgb.count && (!is_valid(router->srgb) || router->srgb.count <= kept_routers)) {
        report(draft, FINDING_BAD_SRGB, router, router->srgb);
        router->srgb = (struct lsdb_range){0};
    }
    if (!is_valid(router->srlb))
        router->srlb = (struct lsdb_range){0};
    router->srgb = given_range(router->with, "srgb", router->srgb);
    router->srlb = given_range(router->with, "srlb", router->srlb);
}

static void settle_srgb(struct draft *draft, struct draft_node *router, struct lsdb_range failures)
{
    if (draft_overlap(needed_part(router->srgb), failures)) {
        report(draft, FINDING_NO_FAILURE_BLOCK, router, router->srgb);
        router->srgb.count = 0;
    } else if (draft_overlap(router->srgb, failures)) {
        report(draft, FINDING_HUGE_SRGB, router, router->srgb);
        router->srgb = needed_part(router->srgb);
    }
    router->advertises_srgb = router->srgb.count;
    if (!router->advertises_srgb)
        router->srgb = draft->default_srgb;
}

/* 15000-15999, larger for a router with very many neighbours. If that is in use, it is the next
 * free place above. */
static struct lsdb_range default_srlb(const struct draft_node *router, struct lsdb_range failures)
{
    uint32_t count = DEFAULT_SRLB_COUNT * (2 * router->neighbor_count / DEFAULT_SRLB_COUNT + 1);
    struct lsdb_range srlb = {DEFAULT_SRGB_FIRST - MIN(count, DEFAULT_SRGB_FIRST / 2), count};
    const struct lsdb_range used[] = {router->srgb, router->srlb, failures};

    for (size_t i = 0; i < ARRAY_SIZE(used) * ARRAY_SIZE(used); i++) {
        const struct lsdb_range *block = &used[i % ARRAY_SIZE(used)];

        if (draft_overlap(srlb, *block))
            srlb.first = block->first + block->count;
    }
    return is_valid(srlb) ? srlb : (struct lsdb_range){LABEL_FIRST_UNRESERVED, count};
}

/* A routing daemon hands out its SRLB from the bottom, so defaults keep to the upper half. In a
 * small one they would collide too often, and go elsewhere. */
static void settle_srlb(struct draft *draft, struct draft_node *router, struct lsdb_range failures)
{
    struct lsdb_range *srlb = &router->srlb;

    if (draft_overlap(*srlb, failures))
        report(draft, FINDING_NO_FAILURE_BLOCK, router, *srlb);
    if (draft_overlap(*srlb, failures) || draft_overlap(*srlb, router->srgb))
        srlb->count = 0;
    if (!srlb->count)
        *srlb = given_range(draft->view->with, "srlb", *srlb);
    uint32_t half = MIN(srlb->count / 2, MOST_DEFAULT_LABELS);

    if (half >= MAX(DEFAULT_SRLB_COUNT / 2, 2 * router->neighbor_count))
        router->default_labels = (struct lsdb_range){srlb->first + srlb->count - half, half};
    else
        router->default_labels = default_srlb(router, failures);
    if (!srlb->count)
        *srlb = router->default_labels;
}

void draft_place_blocks(struct draft *draft)
{
    uint32_t kept_routers = 0;

    vec_each (router, &draft->nodes)
        kept_routers += router->kept;
    vec_each (router, &draft->nodes)
        check_advertised(draft, router, kept_routers);
    choose_default_srgb(draft);
    draft->failure_labels = place_failure_labels(draft);

    struct lsdb_range failures = {draft->failure_labels, WIRE_FAILURE_BLOCK_SIZE};
    vec_each (router, &draft->nodes) {
        if (!router->name)
            continue;
        settle_srgb(draft, router, failures);
        settle_srlb(draft, router, failures);
    }
}
