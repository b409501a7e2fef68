#include "router/update.h"

#include <errno.h>
#include <malloc.h>
#include <sys/eventfd.h>

#include "router/daemon.h"
#include "router/journal.h"
#include "router/serve/commands.h"
#include "router/serve/views.h"
#include "util/parallel.h"

static bool keep_compiling(struct progress *progress, const char *doing, double fraction)
{
    (void)doing;
    (void)fraction;
    return !((struct update *)progress)->compiler.stopping;
}

void update_init(struct update *update)
{
    *update = (struct update){.progress = {keep_compiling}, .done = -1, .roll_back_at = NEVER};
}

static void end_job(struct update *update)
{
    thread_stop(&update->compiler);
    close_if_open(&update->done);
    json_decref(update->request.text);
    json_decref(update->request.file);
    json_decref(update->request.options);
    update->request = (struct update_request){0};
    config_free(update->compiled);
    update->compiled = NULL;
}

void update_free(struct update *update)
{
    end_job(update);
    config_free(update->fallback);
}

/* Frees the topology if it fails. */
static struct topology *overridden(struct topology *topology, const struct args *args,
                                   struct error *err)
{
    if (!topology || !settings_override(&topology->settings, args, err))
        return topology;
    topology_free(topology);
    return NULL;
}

struct topology *update_load(const struct options *options, struct error *err)
{
    return overridden(topology_load_with(options->file, args_value(options->args, "with"), err),
                      options->args, err);
}

static struct topology *parse_request(const struct update *update, struct error *err)
{
    const struct update_request *request = &update->request;
    char **words = xcalloc(json_array_size(request->options) + 1, sizeof *words);
    struct topology *topology = NULL;
    struct args args;

    for (size_t i = 0; i < json_array_size(request->options); i++)
        words[i] = (char *)json_string_value(json_array_get(request->options, i));
    if (!args_parse(&args, override_options, words, err))
        topology = topology_parse(json_string_value(request->file) ?: "topology",
                                  json_string_value(request->text),
                                  json_string_length(request->text), err);
    topology = overridden(overridden(topology, update->options->args, err), &args, err);
    args_free(&args);
    free(words);
    return topology;
}

static void *compile(void *context)
{
    struct update *update = context;
    struct error *err = &update->error;

    parallel_keep_to_one_core();
    struct topology *topology =
        update->request.text ? parse_request(update, err) : update_load(update->options, err);
    if (topology)
        update->compiled = config_new(topology, update->options->router, &update->progress, err);
    eventfd_write(update->done, 1);
    return NULL;
}

int update_begin(struct daemon *daemon, struct update_request request, struct error *err)
{
    struct update *update = &daemon->update;

    if (update->compiler.running)
        return fail_system(err, 0, "another update is compiling; try again when it has ended");
    if ((update->done = eventfd(0, EFD_CLOEXEC)) < 0)
        return fail_system(err, errno, "cannot open a descriptor");
    json_incref(request.text);
    json_incref(request.file);
    json_incref(request.options);
    update->request = request;
    update->options = &daemon->options;
    if (!thread_start(&update->compiler, "compiler", URGENCY_BACKGROUND, compile, update, err))
        return 0;
    end_job(update);
    return -1;
}

static void note_refusal(struct daemon *daemon, const struct error *err)
{
    daemon->refusals++;
    journal_write(daemon, "refused", "update refused, the old tables go on: %s", err->message);
}

void update_reload(struct daemon *daemon)
{
    struct error err;

    daemon->update.reload_pending = daemon->update.compiler.running;
    if (!daemon->update.reload_pending && update_begin(daemon, (struct update_request){0}, &err))
        note_refusal(daemon, &err);
}

static void drop_fallback(struct update *update)
{
    config_free(update->fallback);
    update->fallback = NULL;
    update->roll_back_at = NEVER;
}

/* A run of unconfirmed updates goes back to the last confirmed file; any other confirms them. */
static int switch_over(struct daemon *daemon, struct error *err)
{
    struct update *update = &daemon->update;
    unsigned seconds = update->request.confirm_within;
    struct config *old = daemon->config;

    if (forwarder_install(&daemon->forwarder, update->compiled, ON_DEMAND_KEEP, err))
        return -1;
    daemon->config = update->compiled;
    daemon->updates++;
    update->compiled = NULL;
    if (seconds && !update->fallback)
        update->fallback = old;
    else
        config_free(old);
    if (seconds)
        update->roll_back_at = clock_ns() + seconds * SECOND;
    else
        drop_fallback(update);
    journal_write(daemon, "applied", "applied %s%s", daemon->config->topology->file,
                  seconds ? ", which awaits confirmation" : "");
    journal_trouble(daemon);
    return 0;
}

/* Linking is what finds that the tables are too large. */
static int try_out(const struct daemon *daemon, const struct config *config, struct error *err)
{
    const struct link_options options = {daemon->forwarder.local, daemon->options.on_demand};
    struct fib *image = tables_link(config->tables, &options, err);
    int result = image ? 0 : -1;

    free(image);
    return result;
}

static json_t *conclude(struct daemon *daemon, struct error *err)
{
    const struct update_request *request = &daemon->update.request;
    const struct config *old = daemon->config, *next = daemon->update.compiled;

    if (!next || config_check_successor(old->topology, next->topology, err))
        return NULL;
    json_t *report =
        json_pack("{s:b, s:o, s:o, s:o, s:o?}", "applied", !request->dry_run, "changes",
                  request->client ? config_difference(old->topology, next->topology) : json_array(),
                  "before", view_protection(old), "after", view_protection(next), "confirm_within",
                  request->confirm_within ? json_integer(request->confirm_within) : NULL);

    if (request->dry_run ? try_out(daemon, next, err) : switch_over(daemon, err)) {
        json_decref(report);
        return NULL;
    }
    json_object_set_new(report, "trouble", request->dry_run ? json_null() : view_trouble(daemon));
    return report;
}

void update_finish(struct daemon *daemon)
{
    struct update *update = &daemon->update;

    thread_stop(&update->compiler);
    json_t *report = conclude(daemon, &update->error);
    if (!report && !update->request.dry_run)
        note_refusal(daemon, &update->error);
    control_answer(&daemon->control, update->request.client, report, &update->error);
    end_job(update);
    malloc_trim(0);
    if (update->reload_pending)
        update_reload(daemon);
}

bool update_confirm(struct daemon *daemon)
{
    if (!daemon->update.fallback)
        return false;
    drop_fallback(&daemon->update);
    journal_write(daemon, "confirmed", "confirmed %s", daemon->config->topology->file);
    return true;
}

void update_roll_back(struct daemon *daemon)
{
    struct update *update = &daemon->update;
    struct config *unconfirmed = daemon->config;
    struct error err;

    if (forwarder_install(&daemon->forwarder, update->fallback, ON_DEMAND_KEEP, &err)) {
        journal_write(daemon, "trouble", "cannot roll back, and will try again: %s", err.message);
        update->roll_back_at = clock_ns() + SECOND;
        return;
    }
    daemon->config = update->fallback;
    update->fallback = unconfirmed;
    drop_fallback(update);
    journal_write(daemon, "rolled-back", "not confirmed; back to %s",
                  daemon->config->topology->file);
    journal_trouble(daemon);
}
