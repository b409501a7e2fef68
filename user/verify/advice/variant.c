#include "verify/advice/variant.h"

#include <jansson.h>
#include <string.h>

#include "topology/load.h"
#include "topology/write.h"

static json_t *file_of(const struct topology *topology)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    topology_write(topology, TOPOLOGY_JSON, false, stream);
    fclose(stream);
    json_t *file = json_loadb(text, size, 0, NULL);

    free(text);
    return file;
}

/* Takes over FILE. */
static struct topology *read_back(const struct topology *base, json_t *file, struct error *err)
{
    char *text = json_dumps(file, JSON_COMPACT);
    struct topology *variant = text ? topology_parse(base->file, text, strlen(text), err) : NULL;

    if (!text)
        error_set_at(err, base->file, 0, "the network cannot be written as a topology file");
    if (variant)
        variant->settings = base->settings;
    json_decref(file);
    free(text);
    return variant;
}

struct topology *variant_with_link(const struct topology *base, const uint32_t ends[2],
                                   uint32_t metric, struct error *err)
{
    json_t *file = file_of(base);

    json_array_append_new(json_object_get(file, "links"),
                          json_pack("{s:[s, s], s:i}", "ends", base->routers.at[ends[0]].name,
                                    base->routers.at[ends[1]].name, "metric", metric));
    return read_back(base, file, err);
}

struct topology *variant_with_sidestep(const struct topology *base, const bool *runs,
                                       struct error *err)
{
    json_t *file = file_of(base);

    for (uint32_t i = 0; i < base->routers.count; i++) {
        json_t *router =
            json_object_get(json_object_get(file, "routers"), base->routers.at[i].name);
        bool is_stock = runs && !runs[i];

        if (is_stock != router_runs_sidestep(&base->routers.at[i]))
            continue;
        json_object_set_new(router, "stock", json_boolean(is_stock));
        json_object_set_new(router, "exported", json_true());
        json_object_set_new(router, "sr", json_true());
    }
    return read_back(base, file, err);
}

uint32_t variant_count_stock(const struct topology *topology)
{
    uint32_t count = 0;

    vec_each (router, &topology->routers)
        count += !router_runs_sidestep(router);
    return count;
}
