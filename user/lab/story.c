#include "lab/story.h"

#include <string.h>

#include "topology/load.h"
#include "util/random.h"

#define PAIRS_TRIED 200

/* Built in, so that an installed program needs no file. */
__asm__(".pushsection .rodata.backbone_text, \"a\"\n"
        "backbone_text:\n"
        ".incbin \"topo/europe.yaml\"\n"
        ".byte 0\n"
        ".popsection");
extern const char backbone_text[] __attribute__((visibility("hidden")));

struct topology *story_backbone(struct error *err)
{
    return topology_parse("europe.yaml", backbone_text, strlen(backbone_text), err);
}

int story_trace(struct network *network, const struct story *story, unsigned cuts,
                struct trace *trace, struct error *err)
{
    bool *down = xcalloc(network->topology->links.count, sizeof *down);
    struct trace_request request = {.from = story->from,
                                    .to = NONE,
                                    .address = network->topology->routers.at[story->to].ipv4,
                                    .down = down,
                                    .flow = TRACE_FIRST_FLOW};

    for (unsigned i = 0; i < cuts; i++)
        down[story->cuts[i]] = true;
    int result = trace_packet(network, &request, trace, err);
    free(down);
    return result;
}

struct story_search {
    struct network *lfa, *mfa;
    struct story best;
    unsigned best_score;
};

/* The links that the flow crosses, or none if it is not delivered. Sets *LOOPS if it loops. */
static u32_vec path_of(struct network *network, const struct story *story, bool *loops)
{
    struct trace trace;
    struct error ignored;
    u32_vec links = {0};

    if (!story_trace(network, story, story->cut_count, &trace, &ignored) &&
        trace.outcome == OUTCOME_DELIVERED) {
        vec_each (hop, &trace.hops)
            vec_push(&links, arc_local(network->topology, hop->arc));
    }
    *loops |= trace.outcome == OUTCOME_LOOPED;
    trace_free(&trace);
    return links;
}

static bool contains(const u32_vec *links, uint32_t link)
{
    vec_each (other, links) {
        if (*other == link)
            return true;
    }
    return false;
}

/* A story in the making. */
struct draft {
    struct story story;
    unsigned hops; /* without failures */
    bool loops;    /* under TI-LFA */
};

/* More cuts make a better story, then a loop, then a path that is neither trivial nor long. */
static unsigned score_of(const struct draft *draft)
{
    return 4 * draft->story.cut_count + 2 * draft->loops + (draft->hops == 2 || draft->hops == 3);
}

static void extend(struct story_search *search, struct draft draft)
{
    unsigned cuts = draft.story.cut_count;
    u32_vec mfa = path_of(search->mfa, &draft.story, &draft.loops), lfa = {0};

    if (cuts <= 2)
        lfa = path_of(search->lfa, &draft.story, &draft.loops);
    draft.hops = draft.hops ?: mfa.count;

    bool fits = mfa.count && (cuts < 2) == (lfa.count > 0);
    if (fits && cuts >= 2 && score_of(&draft) > search->best_score) {
        search->best = draft.story;
        search->best_score = score_of(&draft);
    }
    for (uint32_t i = 0; fits && cuts < STORY_MAX_CUTS && i < mfa.count; i++) {
        struct draft longer = draft;

        longer.story.cuts[longer.story.cut_count++] = mfa.at[i];
        if (cuts == 2 || contains(&lfa, mfa.at[i]))
            extend(search, longer);
    }
    vec_free(&mfa);
    vec_free(&lfa);
}

int story_find(struct network *lfa, struct network *mfa, struct story *story, struct error *err)
{
    struct story_search search = {lfa, mfa, .best_score = 0};
    uint32_t count = mfa->topology->routers.count;
    uint64_t random = 1;

    for (unsigned i = 0; count && i < PAIRS_TRIED; i++) {
        struct story pair = {.from = mfa->by_index[random_below(&random, count)]};

        pair.to = mfa->by_index[random_below(&random, count)];
        extend(&search, (struct draft){.story = pair});
    }
    *story = search.best;
    if (mfa->refusal.status) {
        *err = mfa->refusal;
        return -1;
    }
    if (!search.best_score)
        error_set(err, STATUS_NO,
                  "%s: found no two cuts that stop TI-LFA and leave a path; try the demo without "
                  "a file",
                  mfa->topology->file);
    return search.best_score ? 0 : -1;
}
