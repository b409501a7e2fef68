/* The topology, routes and repairs of all of a guard's domains. */
#include <string.h>

#include "router/serve/whole.h"
#include "topology/syntax/text.h"

/* "OSPF area 0.0.0.1", or NULL for a file. */
static json_t *title_of(const struct instance *instance)
{
    json_t *igp = view_igp(instance), *title = json_incref(json_object_get(igp, "database"));

    json_decref(igp);
    return title;
}

/* Labels and repairs mean something only in their own domain, so each entry names that. */
static void add_entries(json_t *whole, struct instance *instance, json_t *part, const char *key)
{
    json_t *title = title_of(instance), *entry;
    size_t i;

    json_array_foreach (json_object_get(part, key), i, entry) {
        json_object_set(entry, "database", title);
        json_array_append(json_object_get(whole, key), entry);
    }
    json_decref(title);
    json_decref(part);
}

static json_t *join_lists(struct instance *first,
                          json_t *(*view)(struct instance *, struct error *), const char *key,
                          struct error *err)
{
    struct instance *chief = whole_main(first);

    if (!first->next)
        return view(first, err);
    json_t *whole = json_pack("{s:[]}", key);

    add_entries(whole, chief, view(chief, err), key);
    for (struct instance *at = first; at; at = at->next) {
        if (at != chief && instance_config(at))
            add_entries(whole, at, view(at, err), key);
    }
    return whole;
}

json_t *whole_routes(struct instance *first, struct error *err)
{
    return join_lists(first, view_routes, "routes", err);
}

json_t *whole_repairs(struct instance *first, struct error *err)
{
    return join_lists(first, view_repairs, "repairs", err);
}

static json_t *view_joined(struct instance *first, struct error *err)
{
    struct instance *chief = whole_main(first);
    struct topology *joined = NULL;

    if (first->next && chief->source->ops->join(chief->source, &joined, err))
        return NULL;
    if (!joined)
        return view_topology(chief, err);
    json_t *view = config_written(joined, false);

    topology_free(joined);
    return view;
}

json_t *whole_topology(struct instance *first, const char *database, struct error *err)
{
    if (!database)
        return view_joined(first, err);
    fail_input(err, "no database is called \"%s\"; this router follows", database);
    const char *before = " ";

    for (struct instance *at = first; at; at = at->next) {
        json_t *title = instance_config(at) ? title_of(at) : NULL;
        const char *text = json_string_value(title);
        bool is_meant = text && text_same_key(text, database);
        size_t used = strlen(err->message);

        if (text || !first->next)
            snprintf(err->message + used, sizeof err->message - used,
                     text ? "%s\"%s\"" : "%sa file%s", before, text ?: "");
        before = text ? ", " : before;
        json_decref(title);
        if (is_meant)
            return view_topology(at, err);
    }
    return NULL;
}
