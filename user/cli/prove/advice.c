#include "cli/prove/advice.h"

#include <math.h>
#include <sys/param.h>

#include "verify/advice/outlook.h"
#include "verify/advice/suggest.h"

const struct option_spec advice_options[] = {
    {"targets", "N", .help = "compare by the cases toward N routers (default: all, unless many)"},
    {0},
};

int advice_read_targets(const struct args *args, const struct topology *topology, double pairs,
                        struct verify_options *options, struct error *err)
{
    options->targets = trial_targets(topology, pairs);
    int status = args_unsigned(args, "targets", 1, UINT32_MAX, &options->targets, err);

    options->targets = MIN(options->targets, topology->routers.count);
    return status;
}

static json_t *example_json(const struct topology *topology, const struct outlook_row *row)
{
    const struct trial *trial = &row->trials[STANCE_SIDESTEP];

    if (!trial->lost)
        return NULL;
    json_t *failed = json_array();

    for (const uint32_t *at = trial->failed.at; at < trial->failed.at + trial->failed.count; at++)
        json_array_append_new(
            failed, json_string(row->kind == RISK_LINK     ? topology->links.at[*at].name
                                : row->kind == RISK_ROUTER ? topology->routers.at[*at].name
                                                           : topology->srlgs.at[*at].name));
    return json_pack("{s:s, s:s, s:o}", "from", topology->routers.at[trial->from].name, "to",
                     topology->routers.at[trial->to].name, "failed", failed);
}

/* The keys that the file would change. */
static json_t *cure_json(const struct settings *settings, const struct outlook_row *row)
{
    const struct cure *cure = &row->cure;

    if (cure->lost == row->trials[STANCE_SIDESTEP].lost)
        return NULL;
    json_t *changes = json_object();

    if (cure->settings.scheme != settings->scheme)
        json_object_set_new(changes, "scheme", json_string(scheme_names[cure->settings.scheme]));
    if (cure->settings.depth != settings->depth)
        json_object_set_new(changes, "depth", json_integer(cure->settings.depth));
    if (cure->settings.protect != settings->protect)
        json_object_set_new(changes, "protect", json_string(protect_names[cure->settings.protect]));
    if (cure->everywhere)
        json_object_set_new(changes, "stock", json_false());
    return json_pack("{s:o, s:I}", "changes", changes, "lost", (json_int_t)cure->lost);
}

static json_t *row_json(const struct topology *topology, const struct outlook_row *row)
{
    static const char *const kinds[RISK_KINDS] = {"links", "routers", "srlgs"};
    static const char *const stances[STANCE_COUNT] = {"convergence", "lfa", "ti-lfa", "sidestep"};
    json_t *lost = json_object();

    for (enum stance stance = 0; stance < STANCE_COUNT; stance++)
        json_object_set_new(lost, stances[stance],
                            json_integer((json_int_t)row->trials[stance].lost));
    return json_pack("{s:s, s:i, s:I, s:I, s:o, s:o?, s:o?}", "failing", kinds[row->kind],
                     "failures", row->failures, "cases", (json_int_t)row->trials->cases,
                     "connected", (json_int_t)row->trials->connected, "lost", lost, "example",
                     example_json(topology, row), "cure", cure_json(&topology->settings, row));
}

json_t *advice_outlook_json(const struct topology *topology, const struct verify_options *asked,
                            struct error *err)
{
    outlook_vec rows = {0};
    json_t *value = NULL;

    if (!outlook_take(topology, asked, &rows, err)) {
        value = json_pack("{s:i, s:[], s:[]}", "targets", asked->targets, "stock", "rows");
        vec_each (row, &rows)
            json_array_append_new(json_object_get(value, "rows"), row_json(topology, row));
        vec_each (router, &topology->routers) {
            if (!router_runs_sidestep(router))
                json_array_append_new(json_object_get(value, "stock"), json_string(router->name));
        }
    }
    vec_free(&rows);
    return value;
}

static json_t *names_json(const char *const *names, uint32_t count)
{
    json_t *list = json_array();

    for (uint32_t i = 0; i < count; i++)
        json_array_append_new(list, json_string(names[i]));
    return list;
}

static json_t *link_json(const struct topology *topology, const struct link_advice *advice)
{
    const struct new_link *link = &advice->link;

    return json_pack("{s:[s, s], s:i, s:o?, s:{s:o, s:o}, s:i, s:{s:I, s:I}}", "ends",
                     topology->routers.at[link->ends[0]].name,
                     topology->routers.at[link->ends[1]].name, "metric", link->metric, "km",
                     isinf(link->km) ? NULL : json_real(round(link->km * 10) / 10), "removes",
                     "links", names_json(advice->cables.at, advice->cables.count), "routers",
                     names_json(advice->routers.at, advice->routers.count), "weak_spots_left",
                     advice->spots_left, "gain", "links", (json_int_t)advice->link_gain, "routers",
                     (json_int_t)advice->router_gain);
}

static json_t *suggestions_json(const struct topology *topology, uint32_t targets,
                                const struct suggestions *suggestions)
{
    json_t *links = json_array(), *routers = json_array();

    vec_each (advice, &suggestions->links)
        json_array_append_new(links, link_json(topology, advice));
    vec_each (install, &suggestions->installs.installs)
        json_array_append_new(routers, json_pack("{s:s, s:I}", "router",
                                                 topology->routers.at[install->router].name, "gain",
                                                 (json_int_t)install->gain));
    return json_pack("{s:s, s:i, s:b, s:i, s:o, s:b, s:I, s:o}", "scheme",
                     scheme_names[suggestions->settings.scheme], "targets", targets, "exact",
                     targets == topology->routers.count, "weak_spots", suggestions->spot_count,
                     "links", links, "from_none", suggestions->installs.from_none, "unprotected",
                     (json_int_t)suggestions->installs.lost, "routers", routers);
}

json_t *advice_suggestions_json(const struct topology *topology, const struct verify_options *asked,
                                unsigned count, struct error *err)
{
    struct suggestions suggestions;
    json_t *value = suggestions_make(topology, asked, count, &suggestions, err)
                        ? NULL
                        : suggestions_json(topology, asked->targets, &suggestions);

    suggestions_free(&suggestions);
    return value;
}
