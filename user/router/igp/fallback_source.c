#include "router/igp/fallback_source.h"

#include "util/clock.h"

#define RETRY_NS (5 * SECOND)

struct fallback_source {
    struct source source;
    const struct follower *follower;
    struct members nobody; /* guards find each other without farewells */
    struct translator translator;
    uint64_t followed, greeted; /* the follower's and the hellos' counts, as last seen */
    uint64_t due_at;            /* when to translate, or NEVER */
};

/* The follower frees a database when it takes the next, so each use looks it up afresh. */
static struct matcher *matcher_of(struct fallback_source *fallback)
{
    fallback->translator.matcher.database = fallback->follower->database;
    return &fallback->translator.matcher;
}

static int start(struct source *base, struct error *err)
{
    return matcher_read_host(matcher_of((struct fallback_source *)base), err);
}

static uint64_t watch(const struct source *base, struct pollfd *fds)
{
    uint64_t due_at = ((const struct fallback_source *)base)->due_at;

    (void)fds;
    /* One that is overdue waits for the compiler, whose end wakes the daemon anyway. */
    return due_at > clock_ns() ? due_at : NEVER;
}

static void work(struct source *base, const struct pollfd *fds)
{
    struct fallback_source *fallback = (struct fallback_source *)base;
    const struct matcher *matcher = matcher_of(fallback);

    (void)fds;
    if (fallback->followed != fallback->follower->changes ||
        (fallback->greeted != matcher->hellos->changes && matcher_is_outdated(matcher)))
        fallback->due_at = 0;
    fallback->followed = fallback->follower->changes;
    fallback->greeted = matcher->hellos->changes;
}

static void refresh(struct source *base)
{
    struct fallback_source *fallback = (struct fallback_source *)base;
    struct error ignored;

    if (!start(base, &ignored) && matcher_is_outdated(matcher_of(fallback)))
        fallback->due_at = 0;
}

static void retry(struct source *base)
{
    struct fallback_source *fallback = (struct fallback_source *)base;

    if (fallback->due_at == NEVER)
        fallback->due_at = clock_ns() + RETRY_NS;
}

static struct draft *take(struct source *base)
{
    struct fallback_source *fallback = (struct fallback_source *)base;

    if (clock_ns() < fallback->due_at || !matcher_of(fallback)->database)
        return NULL;
    fallback->due_at = NEVER;
    return translator_draft(&fallback->translator);
}

/* A file that can be used again ends the fallback. */
static void reload(struct source *base)
{
    (void)base;
}

static void free_source(struct source *base)
{
    translator_free(&((struct fallback_source *)base)->translator);
    free(base);
}

struct source *fallback_source_new(const struct follower *follower, const struct translator *leader,
                                   const struct options *options)
{
    static const struct source_ops ops = {.start = start,
                                          .watch = watch,
                                          .work = work,
                                          .refresh = refresh,
                                          .retry = retry,
                                          .take = take,
                                          .reload = reload,
                                          .free = free_source};
    struct fallback_source *fallback = xcalloc(1, sizeof *fallback);

    *fallback = (struct fallback_source){
        .source = {&ops},
        .follower = follower,
        .translator = {
            .options = options,
            .with_text = leader->sound_text ? xstrdup(leader->sound_text) : NULL,
            .members = &fallback->nobody,
            .matcher = {.domains = follower->domains, leader->matcher.hellos, .shares = true}}};
    return &fallback->source;
}
