/* Waits until the routers use the links that work. */
#include <string.h>
#include <unistd.h>

#include "lab/parts.h"
#include "util/clock.h"

#define POLL_US 20000
/* Looking at every router's routes is more work. */
#define CONVERGENCE_POLL_US 200000

/* By link, to free(). A lossy link counts only if it may be AVOIDED. */
static bool *find_failed(const struct lab *lab, bool avoided)
{
    bool *failed = xcalloc(lab->topology->links.count, sizeof *failed);
    enum lab_link_state state;
    struct error ignored;

    vec_each (link, &lab->topology->links) {
        uint32_t position = link - lab->topology->links.at;

        if (link_can_fail(link))
            failed[position] = link->down || lab_link_state(lab, position, &state, &ignored) ||
                               (state != LAB_LINK_UP && (avoided || state != LAB_LINK_LOSSY));
        else
            failed[position] = failed[link->attachments[0]] || failed[link->attachments[1]];
    }
    return failed;
}

/* For a row of the daemon's links. It goes by interface and neighbour, since an IGP knows no names
 * of links. */
static const struct lab_node *neighbour_if_working(const struct lab *lab,
                                                   const struct lab_node *node, const bool *failed,
                                                   const json_t *row)
{
    const struct topology *topology = lab->topology;
    const char *neighbour = json_string_value(json_object_get(row, "neighbour")) ?: "";
    const char *interface = json_string_value(json_object_get(row, "interface")) ?: "";

    vec_each (arc, &topology->routers.at[node->router].arcs) {
        const struct lab_node *far = &lab->nodes.at[arc_far(topology, *arc)->router];

        if (!strcmp(arc_near(topology, *arc)->interface, interface) &&
            arc_local_link(topology, *arc)->vlan ==
                json_integer_value(json_object_get(row, "vlan")) &&
            !strcmp(far->igp_name ?: far->name, neighbour))
            return failed[arc_link(*arc)] ? NULL : far;
    }
    return NULL;
}

static bool uses_links(const struct lab *lab, const struct lab_node *node, const bool *failed,
                       double deadline, struct error *err)
{
    json_t *reply = lab_ask(node, "links", deadline, err);
    const json_t *rows = json_object_get(reply, "links");
    bool settled = reply || !lab_daemon_pid(node);

    for (size_t i = 0; settled && i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const struct lab_node *far = neighbour_if_working(lab, node, failed, row);
        bool awaits_guard = far && far->kind == LAB_ROUTER &&
                            json_is_false(json_object_get(row, "neighbour_guards")) &&
                            lab_daemon_pid(far);

        settled = !far || (json_is_true(json_object_get(row, "up")) && !awaits_guard);
        if (!settled)
            fail_system(err, 0, "router \"%s\" does not use its link to \"%s\", whose state is %s",
                        node->name, json_string_value(json_object_get(row, "neighbour")),
                        json_string_value(json_object_get(row, "state")));
    }
    json_decref(reply);
    return settled;
}

static bool has_settled(const struct lab_node *node, double deadline, struct error *err)
{
    json_t *reply = lab_ask(node, "status", deadline, err);
    const json_t *settles = json_object_get(reply, "settles");
    bool settled = !settles || json_is_null(settles);

    if (!settled)
        fail_system(err, 0, "router \"%s\" still keeps to loop-free paths", node->name);
    json_decref(reply);
    return settled;
}

/* False once there is no more time. */
static bool pause_for(unsigned us, double deadline)
{
    usleep(us);
    return clock_seconds() < deadline && !lab_interrupted();
}

int lab_settle(const struct lab *lab, double seconds, struct error *err)
{
    double deadline = clock_seconds() + seconds + lab->settle_us / 1e6;
    bool *failed = find_failed(lab, false), *unused = find_failed(lab, true), in_time = true;

    while (in_time && lab->igp != LAB_NO_IGP && !lab_has_converged(lab, failed, deadline, err))
        in_time = pause_for(CONVERGENCE_POLL_US, deadline);
    vec_each (node, &lab->nodes) {
        while (in_time && node->kind == LAB_ROUTER &&
               !(has_settled(node, deadline, err) && uses_links(lab, node, unused, deadline, err)))
            in_time = pause_for(POLL_US, deadline);
    }
    free(failed);
    free(unused);
    if (lab_interrupted())
        return fail_system(err, 0, "interrupted");
    if (!in_time)
        error_prefix(err, "the lab has not settled after %.0f s", seconds);
    return in_time ? 0 : -1;
}
