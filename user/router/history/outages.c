#include "router/history/outages.h"

#include <string.h>
#include <sys/param.h>

#include "router/history/outages_note.h"
#include "router/process/jsonify.h"

/* Samples come often while a repair may carry traffic, and the first is the precision of
 * `used_at`. */
#define BUSY_SAMPLE_NS (50 * MILLISECOND)
#define IDLE_SAMPLE_NS SECOND
/* The note is written at most so often: for a failure or a return, and for new counts. */
#define SAVE_EVENT_NS (200 * MILLISECOND)
#define SAVE_COUNTS_NS SECOND
/* And so often while an outage lasts, which dates the death of a daemon. */
#define SAVE_LASTING_NS (10 * SECOND)
/* How long a repair must be idle after the IGP has withdrawn its link. BGP follows later. */
#define LINGER_NS (5 * SECOND)

static void save_within(struct outages *outages, uint64_t interval_ns)
{
    outages->save_at = MIN(outages->save_at ?: NEVER, outages->saved_at + interval_ns);
}

static void end(struct outages *outages, struct outage *outage, uint64_t time, const char *how)
{
    outage->ended_at = MAX(time, outage->noticed_at);
    json_object_set_new(outage->facts, "ended", jsonify_time(outage->ended_at));
    json_object_set_new(outage->facts, "ended_by", json_string(how));
    save_within(outages, SAVE_EVENT_NS);
}

static bool is_of_upstream(const struct outage *outage)
{
    return json_is_true(json_object_get(outage->facts, "upstream"));
}

static void save(struct outage_meter *meter)
{
    struct outages *outages = meter->outages;

    outages->saved_at = clock_ns();
    outages->save_at = 0;
    if (outages->is_kept && outages->list.count)
        outages_write_note(meter);
}

void outages_resume(struct outage_meter *meter, bool adopted)
{
    struct outages *outages = meter->outages;

    if (!adopted)
        memset(meter->repaired, 0, sizeof meter->repaired);
    vec_each (outage, &outages->list) {
        if ((!adopted || is_of_upstream(outage)) && !outage->ended_at)
            end(outages, outage, outages->saved_at, "stop");
        outage->spent_at = outage->ended_at ? 0 : NEVER;
    }
    outages->is_kept = true;
    save(meter);
}

void outages_close(struct outage_meter *meter)
{
    save(meter);
    vec_each (outage, &meter->outages->list)
        json_decref(outage->facts);
    vec_free(&meter->outages->list);
}

/* One that lasts is forgotten only if all do. */
static void make_room(struct outages *outages)
{
    struct outage *oldest = outages->list.at, *last = vec_last(&outages->list);

    while (oldest <= last && !oldest->ended_at)
        oldest++;
    if (oldest > last)
        oldest = outages->list.at;
    json_decref(oldest->facts);
    memmove(oldest, oldest + 1, (last - oldest) * sizeof *oldest);
    outages->list.count--;
    outages->forgotten++;
}

static const char *fact(const struct outage *outage, const char *key)
{
    return json_string_value(json_object_get(outage->facts, key)) ?: "";
}

static bool is_open(const struct outage_meter *meter, const struct outage *outage)
{
    return outage->domain == meter->domain && !outage->ended_at;
}

static struct outage *find_open(const struct outage_meter *meter, const char *kind,
                                const char *name)
{
    vec_each (outage, &meter->outages->list) {
        if (is_open(meter, outage) && !strcmp(fact(outage, "kind"), kind) &&
            !strcmp(fact(outage, "name"), name))
            return outage;
    }
    return NULL;
}

/* The port of an edge, or else of the link with that id. Of those behind this router's attachment
 * to a LAN, it prefers one that is in use. */
static const struct port *find_port(const port_vec *ports, const char *edge, uint16_t link)
{
    const struct port *found = NULL;

    vec_each (port, ports) {
        bool matches = edge
                           ? port->role == FIB_PORT_EDGE && !strcmp(port_edge_name(port).text, edge)
                           : link && (port->link == link || port->attachment == link);

        if (matches && (!found || port->health.state == PORT_UP))
            found = port;
    }
    return found;
}

static json_t *name_neighbour(const struct config *config, const port_vec *ports,
                              const struct port *port, uint16_t link)
{
    uint32_t arc = config && port && link && port->link == link
                       ? arc_of_port(config_router(config), port - ports->at)
                       : NONE;

    return arc == NONE
               ? json_null()
               : json_string(
                     config->topology->routers.at[arc_far(config->topology, arc)->router].name);
}

static const char *explain(const struct notice *notice, const struct port *port)
{
    switch (notice->state) {
    case PORT_MISSING:
        return "the interface is gone";
    case PORT_MARKED_DOWN:
        return "the topology has the link as down";
    case PORT_DRAINED:
        return "sidestep link down";
    case PORT_NO_CARRIER:
        return port && port->health.is_off ? "the interface was set down" : "the carrier was lost";
    default:
        return port_advice[notice->fault].cause;
    }
}

static json_t *describe(const struct config *config, struct links *links,
                        const struct notice *notice, const char *kind, json_t *name)
{
    port_vec ports = links_snapshot(links);
    const struct port *port =
        find_port(&ports, notice->kind == NOTICE_EDGE ? notice->edge.text : NULL, notice->link);
    json_t *facts = json_pack(
        "{s:s, s:O, s:o, s:o, s:s, s:s?, s:o, s:n, s:n}", "kind", kind, "name", name, "neighbour",
        name_neighbour(config, &ports, port, notice->link), "interface",
        jsonify_text(notice->edge.text), "cause", port_state_names[notice->state], "reason",
        explain(notice, port), "noticed", jsonify_time(notice->time), "ended", "ended_by");
    double loss =
        port && notice->state == PORT_LOSSY ? loss_figures(&port->neighbour.loss).worst : -1;

    json_object_set_new(facts, "loss", loss < 0 ? json_null() : json_real(loss));
    vec_free(&ports);
    return facts;
}

/* An upstream may be an edge too, and its own watcher then says when it is back. */
static void take_notice(struct outage_meter *meter, const struct config *config,
                        struct links *links, const struct notice *notice, bool of_upstream)
{
    struct outages *outages = meter->outages;
    const char *kind = notice->kind == NOTICE_EDGE ? "edge" : "link";
    json_t *name = notice->kind == NOTICE_EDGE ? jsonify_text(notice->edge.text)
                                               : jsonify_link_name(config->topology, notice->link);
    struct outage *open = find_open(meter, kind, json_string_value(name));

    if (open && notice->state == PORT_UP && of_upstream == is_of_upstream(open)) {
        end(outages, open, notice->time, "up");
    } else if (!open && notice->state != PORT_UP) {
        if (outages->list.count == OUTAGES_KEPT)
            make_room(outages);
        vec_push(&outages->list, (struct outage){describe(config, links, notice, kind, name),
                                                 meter->domain, notice->time, .spent_at = NEVER});
        open = vec_last(&outages->list);
        save_within(outages, SAVE_EVENT_NS);
    }
    if (open && of_upstream && notice->state != PORT_UP)
        json_object_set_new(open->facts, "upstream", json_true());
    meter->sample_at = 0;
    json_decref(name);
}

void outages_notice(struct outage_meter *meter, const struct config *config, struct links *links,
                    const struct notice *notice)
{
    if (config && notice->switched)
        take_notice(meter, config, links, notice, false);
}

void outages_notice_upstream(struct outage_meter *meter, struct links *watcher,
                             const struct notice *notice)
{
    if (notice->kind == NOTICE_EDGE && notice->switched)
        take_notice(meter, NULL, watcher, notice, true);
}

/* What the counters have gained. A new port's start at 0 again. */
static uint64_t read_gain(struct outage_meter *meter, const port_vec *ports,
                          const struct dataplane *dataplane)
{
    struct port_counters sent;
    struct error ignored;
    uint64_t gain = 0;

    vec_each (port, ports) {
        uint64_t *last = &meter->repaired[port->health.slot];

        if (dataplane_read_port_counters(dataplane, port->health.slot, &sent, &ignored))
            continue;
        gain += sent.repaired - (sent.repaired >= *last ? *last : 0);
        *last = sent.repaired;
    }
    return gain;
}

static bool may_carry(const struct outage_meter *meter, const struct outage *outage, uint64_t now)
{
    return outage->domain == meter->domain && now < outage->spent_at && !is_of_upstream(outage);
}

/* Returns how many outages may be carrying traffic. */
static unsigned credit(struct outage_meter *meter, uint64_t gain, uint64_t now)
{
    struct outages *outages = meter->outages;
    unsigned takers = 0;

    vec_each (outage, &outages->list)
        takers += may_carry(meter, outage, now);
    vec_each (outage, &outages->list) {
        if (!gain || !may_carry(meter, outage, now))
            continue;
        outage->packets += gain;
        outage->is_shared |= takers > 1;
        outage->used_at = outage->ended_at ?: now;
        if (outage->spent_at != NEVER && takers == 1)
            outage->spent_at = now + LINGER_NS;
        save_within(outages, SAVE_COUNTS_NS);
    }
    return takers;
}

/* No notice tells of a link that leaves the topology, or that returned while no daemon ran. One of
 * a recent change is still on its way. */
static void follow_port(struct outages *outages, struct outage *outage,
                        const struct topology *topology, const port_vec *ports, uint64_t now)
{
    const char *name = fact(outage, "name");
    bool is_edge = !strcmp(fact(outage, "kind"), "edge");
    uint32_t link = is_edge ? NONE : topology_find_link(topology, name, NULL);
    const struct port *port =
        find_port(ports, is_edge ? name : NULL, link == NONE ? 0 : topology->links.at[link].id);

    save_within(outages, SAVE_LASTING_NS);
    if (is_of_upstream(outage))
        return;
    if (!port || port->marked_down)
        outage->spent_at = MIN(outage->spent_at, now + LINGER_NS);
    else if (port->health.state != PORT_UP)
        outage->spent_at = NEVER;
    else if (port->health.changed_at + SECOND < now)
        end(outages, outage, port->health.changed_at ?: now, "up");
}

/* A failure before the first tables had no name, and a notice may be lost. */
static void catch_up(struct outage_meter *meter, const struct config *config, struct links *links,
                     const struct port *port, uint64_t now)
{
    const struct port_health *health = &port->health;

    if (port->role == FIB_PORT_HOST || port->attachment || health->state == PORT_UP ||
        health->state == PORT_HOLD_DOWN || !health->changed_at || health->changed_at + SECOND > now)
        return;
    outages_notice(meter, config, links,
                   &(struct notice){port->role == FIB_PORT_EDGE ? NOTICE_EDGE : NOTICE_LINK,
                                    health->changed_at, port->link, port_edge_name(port),
                                    health->state, .switched = true, .fault = port_fault(port)});
}

static void sample(struct outage_meter *meter, const struct config *config, struct links *links,
                   const struct dataplane *dataplane, uint64_t now)
{
    port_vec ports = links_snapshot(links);

    vec_each (port, &ports)
        catch_up(meter, config, links, port, now);
    unsigned takers = credit(meter, read_gain(meter, &ports, dataplane), now);

    vec_each (outage, &meter->outages->list) {
        if (is_open(meter, outage))
            follow_port(meter->outages, outage, config->topology, &ports, now);
        if (outage->domain == meter->domain && outage->ended_at)
            outage->spent_at = 0;
    }
    vec_free(&ports);
    meter->sample_at = now + (takers ? BUSY_SAMPLE_NS : IDLE_SAMPLE_NS);
}

uint64_t outages_deadline(const struct outage_meter *meter)
{
    return MIN(meter->sample_at, meter->domain ? NEVER : meter->outages->save_at ?: NEVER);
}

void outages_work(struct outage_meter *meter, const struct config *config, struct links *links,
                  const struct dataplane *dataplane)
{
    uint64_t now = clock_ns();

    if (now >= meter->sample_at && config)
        sample(meter, config, links, dataplane, now);
    else if (now >= meter->sample_at)
        meter->sample_at = now + IDLE_SAMPLE_NS;
    if (!meter->domain && meter->outages->save_at && now >= meter->outages->save_at)
        save(meter);
}

static json_t *seconds_since(const struct outage *outage, uint64_t time)
{
    uint64_t milliseconds = (MAX(time, outage->noticed_at) - outage->noticed_at) / MILLISECOND;

    return json_real((double)milliseconds / 1000);
}

json_t *outages_view(const struct outages *outages)
{
    json_t *list = json_array();

    vec_each (outage, &outages->list) {
        json_t *entry = json_copy(outage->facts);

        json_object_update_new(
            entry, json_pack("{s:o, s:o, s:I, s:b}", "down_seconds",
                             seconds_since(outage, outage->ended_at ?: clock_ns()),
                             "repair_seconds", seconds_since(outage, outage->used_at), "packets",
                             (json_int_t)outage->packets, "shared", outage->is_shared));
        if (is_of_upstream(outage))
            json_object_update_new(entry, json_pack("{s:n, s:n}", "repair_seconds", "packets"));
        json_array_append_new(list, entry);
    }
    return json_pack("{s:o, s:I}", "failures", list, "forgotten", (json_int_t)outages->forgotten);
}
