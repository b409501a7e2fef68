#include "router/igp/translator.h"

#include "router/igp/local_links.h"
#include "topology/live.h"
#include "topology/syntax/text.h"
#include "util/clock.h"

struct igp_draft {
    struct draft draft;
    struct topology *topology; /* or NULL, with the error */
    struct error error;
};

void translator_free(struct translator *translator)
{
    free(translator->with_text);
    free(translator->sound_text);
    matcher_free(&translator->matcher);
    edges_free(&translator->edges);
    lsdb_memory_free(&translator->memory);
    vec_free(&translator->neighbours);
    vec_free(&translator->routers);
}

int translator_read_with(struct translator *translator, struct error *err)
{
    const char *path = args_value(translator->options->args, "with");
    char *text = path ? text_load(path, err) : NULL;

    if (path && !text)
        return -1;
    free(translator->with_text);
    translator->with_text = text;
    return 0;
}

static void complete_port(void *context, struct lsdb_port *port)
{
    matcher_complete_port(&((struct translator *)context)->matcher, port);
}

static enum lsdb_standing standing(void *context, lsdb_id router)
{
    return ledger_standing(((struct translator *)context)->members, router);
}

static void complete_router(void *context, struct document *document, struct node *router,
                            const struct dict *shared)
{
    struct translator *translator = context;

    if (translator->options->guard)
        return;
    if (args_has(translator->options->args, "edge"))
        edges_complete(&translator->edges, &translator->matcher, translator->options->args,
                       document, router, shared);
}

/* Completes VIEW from the command line. */
static struct topology *translate(struct translator *translator, const struct lsdb *lsdb,
                                  struct lsdb_view view, struct lsdb_translation *translation,
                                  struct error *err)
{
    const struct args *args = translator->options->args;

    view.encap = args_value(args, "encap");
    struct topology *topology = topology_from_lsdb(lsdb, &view, args_value(args, "with"),
                                                   translator->with_text, translation, err);
    if (!topology || !settings_override(&topology->settings, args, err))
        return topology;
    topology_free(topology);
    return NULL;
}

/* It translates a network of this router alone. */
int translator_check(struct translator *translator, struct error *err)
{
    struct lsdb alone = {.protocol = LSDB_ISIS, .scope = 2};
    struct lsdb_record *record = xcalloc(1, sizeof *record);
    struct lsdb_view view = {
        .local = lsdb_isis_id(1, 0), .complete_router = complete_router, .context = translator};
    struct lsdb_translation translation;

    record->key.origin = view.local;
    lsdb_put(&alone, record, err);
    struct topology *topology = translate(translator, &alone, view, &translation, err);
    int result = topology ? 0 : -1;

    topology_free(topology);
    lsdb_free(&alone);
    return result;
}

struct topology *translator_show(struct translator *translator, const struct lsdb *lsdb,
                                 struct lsdb_view view, struct error *err)
{
    struct lsdb_translation translation;

    return translate(translator, lsdb, view, &translation, err);
}

static struct topology *build_draft(struct draft *base, struct error *err)
{
    struct igp_draft *draft = (struct igp_draft *)base;
    struct topology *topology = draft->topology;

    *err = draft->error;
    draft->topology = NULL;
    return topology;
}

static void free_draft(struct draft *base)
{
    topology_free(((struct igp_draft *)base)->topology);
    free((char *)base->router);
    free(base);
}

static void note_routers(struct translator *translator, const struct topology *topology,
                         const struct lsdb_translation *translation)
{
    uint32_t local = topology_find_router(topology, translation->local, NULL);

    translator->neighbours.count = translator->routers.count = 0;
    for (uint32_t i = 0; i < translation->router_count; i++)
        vec_push(&translator->routers, translation->routers[i].id);
    vec_each (arc, &topology->routers.at[local].arcs) {
        uint32_t far = arc_far(topology, *arc)->router;

        if (far < translation->router_count)
            vec_push(&translator->neighbours, (struct neighbour_id){topology->routers.at[far].index,
                                                                    translation->routers[far].id});
    }
}

lsdb_id translator_neighbour(const struct translator *translator, uint32_t index)
{
    vec_each (neighbour, &translator->neighbours) {
        if (neighbour->index == index)
            return neighbour->id;
    }
    return 0;
}

struct draft *translator_draft(struct translator *translator)
{
    struct matcher *matcher = &translator->matcher;
    const struct lsdb_view view = {.local = matcher->database->local,
                                   .memory = &translator->memory,
                                   .now = clock_ns() / SECOND,
                                   .complete_port = complete_port,
                                   .complete_router = complete_router,
                                   .standing = standing,
                                   .context = translator};
    struct igp_draft *draft = xcalloc(1, sizeof *draft);
    struct lsdb_translation translation;

    draft->draft = (struct draft){build_draft, free_draft, .is_fact = true};
    matcher_begin(matcher);
    draft->topology =
        translate(translator, &matcher->database->lsdb, view, &translation, &draft->error);
    matcher_end(matcher);
    if (draft->topology) {
        local_links_complete(matcher, draft->topology, &translation);
        note_routers(translator, draft->topology, &translation);
        draft->draft.router = xstrdup(translation.local);
        free(translator->sound_text);
        translator->sound_text = translator->with_text ? xstrdup(translator->with_text) : NULL;
    }
    return &draft->draft;
}
