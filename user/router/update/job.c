#include "router/update/job.h"

#include <sys/eventfd.h>

#include "util/parallel.h"

static bool keep_compiling(struct progress *progress, const char *doing, double fraction)
{
    struct job *job = (struct job *)progress;

    (void)doing;
    if (fraction >= 0)
        job->fraction = fraction;
    return !job->thread.stopping;
}

static void *compile(void *context)
{
    struct job *job = context;
    struct job_order *order = &job->order;
    const struct config_recipe recipe = {.settles_from = order->settles ? order->running : NULL,
                                         .donor = order->running,
                                         .haste = order->haste,
                                         .progress = &job->progress};

    parallel_keep_to_one_core();
    struct topology *topology =
        order->draft ? order->draft->build(order->draft, &job->error) : NULL;
    if (topology)
        order->edition = edition_new(topology, order->draft->router, &job->error);
    if (order->edition && order->is_for_guard) {
        struct edition *whole = order->edition;

        order->edition = edition_among(whole, &order->guards, &job->error);
        edition_release(whole);
    }
    if (order->edition)
        job->compiled = config_compile(order->edition, &recipe, &job->error);
    job->ended = true;
    eventfd_write(job->bell, 1);
    return NULL;
}

int job_start(struct job *job, struct job_order order, int bell, struct error *err)
{
    *job = (struct job){.progress = {keep_compiling}, .order = order, .bell = bell};
    config_hold(order.running);
    if (order.edition)
        edition_hold(order.edition);
    if (!thread_start(&job->thread, "compiler", URGENCY_BACKGROUND, compile, job, err))
        return 0;
    job_end(job);
    return -1;
}

void job_end(struct job *job)
{
    thread_stop(&job->thread);
    if (job->order.draft)
        job->order.draft->free(job->order.draft);
    edition_release(job->order.edition);
    config_free(job->order.running);
    vec_free(&job->order.guards);
    config_free(job->compiled);
    *job = (struct job){0};
}
