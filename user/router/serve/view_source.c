/* Where the topology comes from, and the topology itself. */
#include "router/serve/views.h"

json_t *view_igp(const struct instance *instance)
{
    const struct source *source = instance->source;
    const struct config *config = instance_config(instance);

    if (!source || !source->ops->describe)
        return json_null();
    json_t *view = source->ops->describe(source), *warnings = json_array();
    if (config) {
        vec_each (warning, &config->topology->document.warnings)
            json_array_append_new(warnings, jsonify_text(warning->text));
    }
    json_object_update_new(
        view, json_pack("{s:i, s:o, s:o}", "routers", config ? config->topology->routers.count : 0,
                        "warnings", warnings, "unusable", jsonify_error(&instance->refusal)));
    return view;
}

json_t *view_waiting(const struct instance *instance)
{
    return json_pack("{s:n, s:s, s:i, s:b, s:o, s:i, s:i, s:b, s:o}", "router", "version",
                     SIDESTEP_VERSION, "pid", getpid(), "adopted", instance->forwarder.adopted,
                     "started", jsonify_time(instance->started_at), "links", 0, "links_up", 0,
                     "compiling", updater_is_busy(&instance->updater), "igp", view_igp(instance));
}

json_t *view_topology(struct instance *instance, struct error *err)
{
    (void)err;
    return config_written(instance_config(instance)->edition->topology, false);
}
