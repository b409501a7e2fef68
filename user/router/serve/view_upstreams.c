#include "router/serve/views.h"

/* The interface if it is this router's, and otherwise the router; or null. */
static json_t *view_stand_in(const struct upstreams *upstreams, const struct stand_in *stand_in)
{
    if (stand_in->uplink)
        return jsonify_text(upstreams->uplinks.at[stand_in->uplink - 1].name);
    return stand_in->index ? jsonify_router_name(upstreams->config->topology, stand_in->index)
                           : json_null();
}

static json_t *view_gateway(const struct address *address)
{
    return address->version ? json_string(address_text(address).text) : json_null();
}

static json_t *view_uplink(const struct upstreams *upstreams, unsigned number)
{
    const struct uplink *uplink = &upstreams->uplinks.at[number];
    const struct uplink_choice *choice = &upstreams->choices.uplinks[number];
    bool has_stand_in = choice->stand_ins[0].group || choice->stand_ins[1].group;

    return json_pack("{s:o, s:o, s:s, s:b, s:o, s:o, s:o, s:o, s:b, s:b}", "interface",
                     jsonify_text(uplink->name), "group", jsonify_text(uplink->group_name), "state",
                     port_state_names[choice->state], "up", choice->works, "gateway4",
                     view_gateway(&uplink->gateways[0]), "gateway6",
                     view_gateway(&uplink->gateways[1]), "stand_in4",
                     view_stand_in(upstreams, &choice->stand_ins[0]), "stand_in6",
                     view_stand_in(upstreams, &choice->stand_ins[1]), "protected", has_stand_in,
                     "diverted", choice->is_diverted && has_stand_in);
}

static json_t *view_border(const struct upstreams *upstreams, const struct border_choice *border)
{
    return json_pack("{s:o, s:i, s:i, s:b, s:o, s:o}", "router",
                     jsonify_router_name(upstreams->config->topology, border->index), "upstreams",
                     border->upstreams, "upstreams_up", border->working, "dead", border->is_dead,
                     "stand_in4", view_stand_in(upstreams, &border->stand_ins[0]), "stand_in6",
                     view_stand_in(upstreams, &border->stand_ins[1]));
}

json_t *view_upstreams(struct instance *instance)
{
    struct upstreams *upstreams = instance->upstreams;
    json_t *own = json_array(), *borders = json_array();
    unsigned kept = 0;
    bool translates = false;

    if (upstreams) {
        pthread_mutex_lock(&upstreams->lock);
        for (unsigned i = 0; i < upstreams->uplinks.count; i++)
            json_array_append_new(own, view_uplink(upstreams, i));
        for (unsigned i = 0; i < upstreams->choices.border_count; i++)
            json_array_append_new(borders, view_border(upstreams, &upstreams->choices.borders[i]));
        kept = upstreams->crossings.kept.count;
        translates = upstreams->crossings.state && upstreams->crossings.state->translates;
        pthread_mutex_unlock(&upstreams->lock);
    }
    return json_pack("{s:o, s:o, s:b, s:i, s:o}", "upstreams", own, "borders", borders,
                     "translates", translates, "kept_destinations", kept, "upstream_trouble",
                     upstreams && *upstreams->told ? jsonify_text(upstreams->told) : json_null());
}
