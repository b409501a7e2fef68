#include "router/process/jsonify.h"

#include "router/process/notices.h"
#include "router/process/thread.h"
#include "tables/image.h"

const char *const repair_kind_names[] = {
    [FIB_REPAIR_TUNNEL] = "tunnel",
    [FIB_REPAIR_DIRECT] = "direct",
    [FIB_REPAIR_UNREACHABLE] = "unreachable",
    [FIB_REPAIR_TOO_DEEP] = "too-deep",
};

json_t *jsonify_time(uint64_t monotonic_ns)
{
    uint64_t wall = clock_wall_ns(monotonic_ns);
    char text[32];
    struct tm parts;

    if (!monotonic_ns || monotonic_ns == NEVER)
        return json_null();
    strftime(text, sizeof text, "%FT%T", gmtime_r(&(time_t){wall / SECOND}, &parts));
    return json_sprintf("%s.%06uZ", text, (unsigned)(wall % SECOND / 1000));
}

json_t *jsonify_text(const char *text)
{
    json_t *value = json_string(text);

    if (value)
        return value;
    char *plain = xstrdup(text);
    for (char *at = plain; *at; at++)
        *at = *at & 0x80 ? '?' : *at;
    value = json_string(plain);
    free(plain);
    return value;
}

json_t *jsonify_error(const struct error *error)
{
    return error->status == STATUS_OK ? json_null() : jsonify_text(error->message);
}

json_t *jsonify_link_name(const struct topology *topology, uint16_t id)
{
    uint32_t link = topology ? topology_link_of_id(topology, id) : NONE;

    return link == NONE ? json_sprintf("#%u", id) : json_string(topology->links.at[link].name);
}

json_t *jsonify_router_name(const struct topology *topology, uint16_t index)
{
    uint32_t router = topology_router_of_index(topology, index);

    return router == NONE ? json_sprintf("#%u", index)
                          : json_string(topology->routers.at[router].name);
}

json_t *jsonify_repair_key(const struct topology *topology, const uint16_t *failed, uint16_t target)
{
    json_t *links = json_array();

    for (unsigned i = 0; i < image_count_failures(failed); i++)
        json_array_append_new(links, jsonify_link_name(topology, failed[i]));
    return json_pack("{s:o, s:o}", "target", jsonify_router_name(topology, target), "failed",
                     links);
}
