#include "router/serve/commands.h"

#include <malloc.h>
#include <string.h>

#include "router/doctor/doctor.h"
#include "router/doctor/guard.h"
#include "router/process/control.h"
#include "router/serve/whole.h"
#include "router/source/file.h"

/* A file at its limit, with its quotes and line ends escaped. */
#define MAX_REQUEST_BYTES (2 * (size_t)TEXT_MAX_BYTES)
#define LARGE_REPLY_BYTES 100000

struct call {
    struct server *server;
    struct instance *instance;
    client_id client;
    json_t *request;
    bool answered; /* or will be, by someone else */
};

static char *reply_line(json_t *result, const struct error *err)
{
    json_t *reply = result ? json_pack("{s:o}", "result", result)
                           : json_pack("{s:o, s:i}", "error", jsonify_text(err->message), "status",
                                       err->status);
    char *text = json_dumps(reply, JSON_COMPACT), *line = xasprintf("%s\n", text);

    json_decref(reply);
    free(text);
    return line;
}

/* Frees RESULT. If that is NULL, it sends the error. */
static void answer(struct server *server, client_id client, json_t *result, const struct error *err)
{
    char *line = reply_line(result, err);
    bool large = strlen(line) > LARGE_REPLY_BYTES;

    server_answer(server, client, line, CLIENT_ANSWERED);
    free(line);
    if (large)
        malloc_trim(0);
}

void control_broadcast(void *server, json_t *event)
{
    char *line = reply_line(json_incref(event), &(struct error){0});

    server_broadcast(server, line);
    free(line);
}

static json_t *malformed(const json_error_t *why, struct error *err)
{
    fail_input(err, "malformed request: %s", why->text);
    return NULL;
}

static bool is_list_of_strings(const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!json_is_string(json_array_get(list, i)))
            return false;
    }
    return json_is_array(list);
}

static struct draft *draft_of(const struct call *call, const char *name, const char *text,
                              const json_t *options)
{
    const char **words = xcalloc(json_array_size(options) + 1, sizeof *words);

    for (size_t i = 0; i < json_array_size(options); i++)
        words[i] = json_string_value(json_array_get(options, i));
    struct draft *draft =
        file_draft_of_text(&call->instance->options, name ?: "topology", text, words);
    free(words);
    return draft;
}

/* control_report sends the answer. */
static json_t *run_apply(struct call *call, struct error *err)
{
    json_t *text, *file = NULL, *options = NULL;
    json_int_t seconds = 0;
    json_error_t why;
    int dry_run = false;

    if (json_unpack_ex(call->request, &why, 0, "{s:o, s?o, s?o, s?b, s?I}", "topology", &text,
                       "file", &file, "options", &options, "dry_run", &dry_run, "confirm_within",
                       &seconds))
        return malformed(&why, err);
    if (options_follow_igp(&call->instance->options)) {
        fail_input(err, "this router follows its IGP, and takes no topology file; to change what "
                        "--with adds, edit that file and send sidestepd SIGHUP");
    } else if (!json_is_string(text) || (options && !is_list_of_strings(options))) {
        fail_input(err, "malformed request: the topology and its options must be text");
    } else if (seconds < 0 || seconds > MAX_CONFIRM_SECONDS) {
        fail_input(err, "the time to confirm must be at most %u seconds", MAX_CONFIRM_SECONDS);
    } else {
        struct draft *draft =
            draft_of(call, json_string_value(file), json_string_value(text), options);
        const struct update_request request = {draft, dry_run, seconds, .ticket = call->client};

        call->answered = !updater_begin(&call->instance->updater, request, err);
    }
    return NULL;
}

static json_t *report_of(const struct instance *instance, const struct update_outcome *outcome)
{
    const struct update_request *request = &outcome->request;

    return json_pack(
        "{s:b, s:o, s:o, s:o, s:o?, s:o}", "applied", !request->dry_run, "changes",
        config_difference(outcome->before->edition->topology, outcome->after->edition->topology),
        "before", view_protection(outcome->before), "after", view_protection(outcome->after),
        "confirm_within", request->confirm_within ? json_integer(request->confirm_within) : NULL,
        "trouble", request->dry_run ? json_null() : view_trouble(instance));
}

void control_report(struct server *server, const struct update_outcome *outcome)
{
    if (outcome->request.ticket)
        answer(server, outcome->request.ticket,
               outcome->after ? report_of(server->context, outcome) : NULL, &outcome->error);
}

static json_t *run_confirm(struct call *call, struct error *err)
{
    (void)err;
    return json_pack("{s:b}", "confirmed", instance_confirm(call->instance));
}

static json_t *drain_link(struct instance *instance, const char *name, bool up, struct error *err)
{
    const struct config *config = instance_config(instance);
    uint32_t link = topology_find_link(config->topology, name, err);
    if (link == NONE)
        return NULL;

    enum port_state state;
    if (links_drain(&instance->forwarder.links, config->topology->links.at[link].id, !up, &state))
        return json_pack("{s:s, s:b, s:s}", "name", name, "up", state == PORT_UP, "state",
                         port_state_names[state]);
    fail_input(err, "link \"%s\" does not end at this router, \"%s\"", name,
               config_router(config)->name);
    return NULL;
}

/* Several domains may know a link, of which one has its interface. */
static json_t *run_link(struct call *call, struct error *err)
{
    json_t *result = NULL;
    const char *name;
    json_error_t why;
    int up;

    if (json_unpack_ex(call->request, &why, 0, "{s:s, s:b}", "link", &name, "up", &up))
        return malformed(&why, err);
    for (struct instance *at = call->instance; at; at = at->next) {
        json_t *drained = instance_config(at) ? drain_link(at, name, up, err) : NULL;

        if (drained && (!result || at == whole_main(call->instance))) {
            json_decref(result);
            result = json_incref(drained);
        }
        json_decref(drained);
    }
    return result;
}

static json_t *run_topology(struct call *call, struct error *err)
{
    const char *database = NULL;
    json_error_t why;

    if (json_unpack_ex(call->request, &why, 0, "{s?s}", "database", &database))
        return malformed(&why, err);
    return whole_topology(call->instance, database, err);
}

static json_t *run_path(struct call *call, struct error *err)
{
    struct address address;
    json_error_t why;
    const char *text;

    if (json_unpack_ex(call->request, &why, 0, "{s:s}", "address", &text))
        return malformed(&why, err);
    if (address_parse(text, &address))
        return view_path(instance_acting(call->instance), &address, err);
    fail_input(err, "\"%s\" is not an IPv4 or IPv6 address", text);
    return NULL;
}

/* The first reply tells the client that it misses nothing from now on. */
static json_t *run_monitor(struct call *call, struct error *err)
{
    const struct config *config = instance_config(call->instance);
    char *line =
        reply_line(json_pack("{s:s?}", "router", config ? config_router(config)->name : NULL), err);

    server_answer(call->server, call->client, line, CLIENT_SUBSCRIBED);
    free(line);
    call->answered = true;
    return NULL;
}

static json_t *run_detach(struct call *call, struct error *err)
{
    int detached = instance_detach(call->instance, err);

    return detached < 0 ? NULL : json_pack("{s:i}", "interfaces", detached);
}

static json_t *examine_host(struct instance *instance, struct error *err)
{
    struct forwarder *forwarder = &instance->forwarder;
    port_vec ports = links_snapshot(&forwarder->links);
    const struct doctor_witness witness = {&ports,
                                           &forwarder->hooks,
                                           &forwarder->losses_trouble,
                                           thread_is_real_time(&forwarder->links.prober),
                                           &forwarder->trouble,
                                           forwarder->options,
                                           bfdd_trouble(&instance->bfdd),
                                           &forwarder->host};
    json_t *report = doctor_examine(instance_config(instance), &witness, err);

    vec_free(&ports);
    return report;
}

static json_t *examine_guard(struct instance *instance)
{
    struct forwarder *forwarder = &instance->forwarder;
    port_vec ports = links_snapshot(&forwarder->links);
    json_t *protected = view_protected(instance, &ports);
    json_t *report = guard_examine(forwarder->guard, &ports,
                                   json_object_get(protected, "unprotected"), &forwarder->trouble);

    json_decref(protected);
    vec_free(&ports);
    return report;
}

static json_t *examine(struct instance *instance, struct error *err)
{
    bool forwards = instance_config(instance);
    json_t *report = !forwards                   ? NULL
                     : instance->forwarder.guard ? examine_guard(instance)
                                                 : examine_host(instance, err);

    if (forwards && !report)
        return NULL;
    json_t *igp = view_igp(instance), *upstreams = view_upstreams(instance);

    report = doctor_add_status(report, igp, upstreams);
    json_decref(igp);
    json_decref(upstreams);
    return report;
}

/* Only a forwarding router's examination can fail, and it has one domain. */
static json_t *run_doctor(struct call *call, struct error *err)
{
    json_t *report = NULL;

    for (struct instance *at = call->instance; at; at = at->next)
        report = whole_add_report(report, examine(at, err));
    return report;
}

static json_t *explain_wait(const struct instance *instance, struct error *err)
{
    json_t *igp = view_igp(instance);

    fail_system(err, 0, "sidestepd has no topology yet: %s",
                instance->refusal.status == STATUS_OK
                    ? json_string_value(json_object_get(igp, "text"))
                    : instance->refusal.message);
    json_decref(igp);
    return NULL;
}

static json_t *view_history(struct instance *first, struct error *err)
{
    (void)err;
    return outages_view(&first->outages);
}

/* Each has one of the two functions. */
static const struct {
    const char *name;
    json_t *(*view)(struct instance *instance, struct error *err);
    json_t *(*run)(struct call *call, struct error *err);
    bool needs_tables; /* it is about those that act, which may be a fallback's */
} verbs[] = {
    {"status", .view = whole_status},
    {"topology", .run = run_topology, .needs_tables = true},
    {"links", .view = whole_links, .needs_tables = true},
    {"routes", .view = whole_routes, .needs_tables = true},
    {"repairs", .view = whole_repairs, .needs_tables = true},
    {"counters", .view = whole_counters, .needs_tables = true},
    {"history", .view = view_history},
    {"link", .run = run_link, .needs_tables = true},
    {"path", .run = run_path},
    {"apply", .run = run_apply},
    {"confirm", .run = run_confirm},
    {"monitor", .run = run_monitor},
    {"detach", .run = run_detach},
    {"doctor", .run = run_doctor},
};

static json_t *dispatch(struct call *call, struct error *err)
{
    const char *name;
    json_error_t why;

    if (instance_has_left(call->instance)) {
        fail_system(err, 0, "sidestepd has detached");
        return NULL;
    }
    if (json_unpack_ex(call->request, &why, 0, "{s:s}", "command", &name))
        return malformed(&why, err);
    for (size_t i = 0; i < ARRAY_SIZE(verbs); i++) {
        if (strcmp(verbs[i].name, name) != 0)
            continue;
        if (verbs[i].needs_tables)
            call->instance = instance_acting(call->instance);
        if (verbs[i].needs_tables && !instance_config(whole_main(call->instance)))
            return explain_wait(call->instance, err);
        return verbs[i].view ? verbs[i].view(call->instance, err) : verbs[i].run(call, err);
    }
    fail_input(err, "sidestepd " SIDESTEP_VERSION " has no command \"%s\"", name);
    return NULL;
}

static void serve(struct server *server, client_id client, const char *request, size_t size)
{
    json_error_t why;
    struct call call = {server, server->context, client, json_loadb(request, size, 0, &why), false};
    struct error err = {0};
    json_t *result = call.request ? dispatch(&call, &err) : malformed(&why, &err);

    if (!call.answered)
        answer(server, client, result, &err);
    json_decref(call.request);
}

const struct protocol control_protocol = {"\n", MAX_REQUEST_BYTES, serve};
