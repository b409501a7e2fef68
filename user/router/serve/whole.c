#include "router/serve/whole.h"

#include <string.h>

struct instance *whole_main(struct instance *first)
{
    struct instance *best = first;

    for (struct instance *at = first->next; at; at = at->next) {
        if (instance_config(at) &&
            (!instance_config(best) || at->source->ops->precedes(at->source, best->source)))
            best = at;
    }
    return best;
}

static void add_number(json_t *whole, const json_t *part, const char *key)
{
    json_object_set_new(whole, key,
                        json_integer(json_integer_value(json_object_get(whole, key)) +
                                     json_integer_value(json_object_get(part, key))));
}

static void add_list(json_t *whole, const json_t *part, const char *key)
{
    json_array_extend(json_object_get(whole, key), json_object_get(part, key));
}

static json_t *view_domain(const json_t *status)
{
    const json_t *igp = json_object_get(status, "igp");

    return json_pack(
        "{s:O?, s:O?, s:O?, s:O?, s:O?, s:O?}", "database", json_object_get(igp, "database"),
        "state", json_object_get(igp, "state"), "text", json_object_get(igp, "text"), "links",
        json_object_get(status, "links"), "links_up", json_object_get(status, "links_up"),
        "links_protected", json_object_get(status, "links_protected"));
}

static void add_status(json_t *whole, const json_t *part)
{
    static const char *const sums[] = {"links", "links_up", "links_protected", "updates"};

    json_array_append_new(json_object_get(whole, "domains"), view_domain(part));
    if (!json_is_object(json_object_get(part, "guard")))
        return;
    for (size_t i = 0; i < ARRAY_SIZE(sums); i++)
        add_number(whole, part, sums[i]);
    add_list(whole, part, "unprotected");
    add_number(json_object_get(whole, "guard"), json_object_get(part, "guard"), "spare_routes");
    if (json_is_null(json_object_get(whole, "trouble")))
        json_object_set(whole, "trouble", json_object_get(part, "trouble"));
}

/* The rest stays the forwarding router's, and says why that stands by. */
static void add_fallback(json_t *whole, struct instance *fallback, struct error *err)
{
    static const char *const keys[] = {"role",      "guard",           "links",
                                       "links_up",  "links_protected", "unprotected",
                                       "upstreams", "borders",         "upstream_trouble"};
    json_t *part = view_status(fallback, err);

    for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
        json_object_set(whole, keys[i], json_object_get(part, keys[i]));
    json_decref(part);
}

json_t *whole_status(struct instance *first, struct error *err)
{
    struct instance *chief = whole_main(first);
    json_t *whole = view_status(chief, err);

    if (instance_acting(first) != first)
        add_fallback(whole, first->fallback, err);
    json_object_set_new(whole, "domains", json_pack("[o]", view_domain(whole)));
    for (struct instance *at = first; at; at = at->next) {
        json_t *part = at == chief ? NULL : view_status(at, err);

        if (part)
            add_status(whole, part);
        json_decref(part);
    }
    return whole;
}

static json_t *join(struct instance *first, json_t *(*view)(struct instance *, struct error *),
                    void (*add)(json_t *whole, json_t *part), struct error *err)
{
    json_t *whole = NULL;

    for (struct instance *at = first; at; at = at->next) {
        if (!instance_config(at))
            continue;
        json_t *part = view(at, err);

        if (!part) {
            json_decref(whole);
            return NULL;
        }
        if (whole)
            add(whole, part);
        else
            whole = json_incref(part);
        json_decref(part);
    }
    return whole;
}

static bool has_link(const json_t *view, const json_t *name)
{
    const json_t *link;
    size_t i;

    json_array_foreach (json_object_get(view, "links"), i, link) {
        if (json_equal(json_object_get(link, "name"), name))
            return true;
    }
    return false;
}

/* Two routers may have a link in each of two areas, and metrics need a name for each. */
static void add_links(json_t *whole, json_t *part)
{
    json_t *link;
    size_t i;

    json_array_foreach (json_object_get(part, "links"), i, link) {
        const json_t *name = json_object_get(link, "name");

        if (has_link(whole, name))
            json_object_set_new(
                link, "name",
                json_sprintf("%s@%s", json_string_value(name),
                             json_string_value(json_object_get(link, "interface"))));
    }
    add_list(whole, part, "links");
}

json_t *whole_links(struct instance *first, struct error *err)
{
    return join(first, view_links, add_links, err);
}

static void add_counters(json_t *whole, json_t *part)
{
    const char *group, *name;
    json_t *counters, *count;

    json_object_foreach (part, group, counters) {
        json_object_foreach (counters, name, count)
            add_number(json_object_get(whole, group), counters, name);
    }
}

json_t *whole_counters(struct instance *first, struct error *err)
{
    return join(first, view_counters, add_counters, err);
}

static bool has_finding(const json_t *findings, const json_t *finding)
{
    for (size_t i = 0; i < json_array_size(findings); i++) {
        if (json_equal(json_array_get(findings, i), finding))
            return true;
    }
    return false;
}

json_t *whole_add_report(json_t *whole, json_t *report)
{
    json_t *findings = json_object_get(whole, "findings"), *finding;
    json_t *problems = json_object_get(whole, "problems");
    size_t i;

    if (!whole)
        return report;
    json_array_foreach (json_object_get(report, "findings"), i, finding) {
        if (has_finding(findings, finding))
            continue;
        json_array_append(findings, finding);
        if (!strcmp(json_string_value(json_object_get(finding, "verdict")), "problem"))
            json_integer_set(problems, json_integer_value(problems) + 1);
    }
    json_decref(report);
    return whole;
}
