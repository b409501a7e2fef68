#include "router/source/file.h"

#include <string.h>

#include "router/config/edition.h"
#include "topology/load.h"

struct file_source {
    struct source source;
    const struct options *options;
    struct topology *loaded; /* for the first draft */
    bool changed;
};

struct file_draft {
    struct draft draft;
    const struct options *options;
    struct topology *loaded; /* or NULL */
    /* Of a client's file. */
    struct pool pool;
    const char *name, *text;
    char **words;
};

/* Frees the topology if it fails. */
static struct topology *overridden(struct topology *topology, const struct args *args,
                                   struct error *err)
{
    if (!topology || !settings_override(&topology->settings, args, err))
        return topology;
    topology_free(topology);
    return NULL;
}

static struct topology *load(const struct options *options, struct error *err)
{
    return overridden(topology_load_args(options->file, options->args, err), options->args, err);
}

static struct topology *build_from_file(struct draft *base, struct error *err)
{
    struct file_draft *draft = (struct file_draft *)base;
    struct topology *topology = draft->loaded ?: load(draft->options, err);

    draft->loaded = NULL;
    return topology;
}

static struct topology *build_from_text(struct draft *base, struct error *err)
{
    const struct file_draft *draft = (struct file_draft *)base;
    struct topology *topology = NULL;
    struct args args;

    if (!args_parse(&args, override_options, draft->words, err))
        topology = topology_parse(draft->name, draft->text, strlen(draft->text), err);
    topology = overridden(overridden(topology, draft->options->args, err), &args, err);
    args_free(&args);
    return topology;
}

static void free_draft(struct draft *base)
{
    struct file_draft *draft = (struct file_draft *)base;

    topology_free(draft->loaded);
    pool_free(&draft->pool);
    free(draft);
}

static struct file_draft *new_draft(const struct options *options)
{
    struct file_draft *draft = xcalloc(1, sizeof *draft);

    draft->draft = (struct draft){build_from_file, free_draft, .router = options->router};
    draft->options = options;
    return draft;
}

struct draft *file_draft_of_text(const struct options *options, const char *name, const char *text,
                                 const char *const *words)
{
    struct file_draft *draft = new_draft(options);
    size_t count = 0;

    while (words[count])
        count++;
    draft->draft.build = build_from_text;
    draft->name = pool_strdup(&draft->pool, name);
    draft->text = pool_strdup(&draft->pool, text);
    draft->words = pool_alloc(&draft->pool, count + 1, sizeof *draft->words);
    for (size_t i = 0; i < count; i++)
        draft->words[i] = pool_strdup(&draft->pool, words[i]);
    return &draft->draft;
}

static struct draft *take(struct source *base)
{
    struct file_source *source = (struct file_source *)base;

    if (!source->changed)
        return NULL;
    struct file_draft *draft = new_draft(source->options);
    draft->loaded = source->loaded;
    source->loaded = NULL;
    source->changed = false;
    return &draft->draft;
}

static void reload(struct source *base)
{
    ((struct file_source *)base)->changed = true;
}

static void free_source(struct source *base)
{
    topology_free(((struct file_source *)base)->loaded);
    free(base);
}

struct source *file_source_new(const struct options *options, struct error *err)
{
    static const struct source_ops ops = {.take = take, .reload = reload, .free = free_source};
    struct topology *topology = load(options, err);

    if (!topology || edition_find_router(topology, options->router, err) == NONE) {
        topology_free(topology);
        return NULL;
    }
    struct file_source *source = xcalloc(1, sizeof *source);
    *source = (struct file_source){{&ops}, options, topology, .changed = true};
    return &source->source;
}
