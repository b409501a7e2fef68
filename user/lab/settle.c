/* Waits until the routers use the links that work. */
#include <string.h>
#include <unistd.h>

#include "lab/parts.h"
#include "util/clock.h"

#define POLL_US 10000
/* Looking at every router's routes is more work. */
#define CONVERGENCE_POLL_US 100000

/* By link, to free(). */
static bool *find_failed(const struct lab *lab)
{
    bool *failed = xcalloc(lab->topology->links.count, sizeof *failed);
    enum lab_link_state state;
    struct error ignored;

    for (uint32_t link = 0; link < lab->topology->links.count; link++)
        failed[link] = lab->topology->links.at[link].down ||
                       lab_link_state(lab, link, &state, &ignored) || state != LAB_LINK_UP;
    return failed;
}

/* The lab's link for a row of the daemon's links, or NONE. An IGP knows no names of links. */
static uint32_t link_of_row(const struct lab *lab, const struct lab_node *node, const json_t *row)
{
    const char *name = json_string_value(json_object_get(row, "name")) ?: "";
    const char *interface = json_string_value(json_object_get(row, "interface")) ?: "";

    if (lab->igp == LAB_NO_IGP)
        return topology_find_link(lab->topology, name, NULL);
    vec_each (arc, &lab->topology->routers.at[node->router].arcs) {
        if (!strcmp(arc_near(lab->topology, *arc)->interface, interface))
            return arc_link(*arc);
    }
    return NONE;
}

static bool uses_links(const struct lab *lab, const struct lab_node *node, const bool *failed,
                       double deadline)
{
    struct error ignored;
    json_t *reply = lab_ask(node, "links", deadline, &ignored);
    const json_t *rows = json_object_get(reply, "links");
    bool settled = reply || !lab_daemon_pid(node);

    for (size_t i = 0; settled && i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        uint32_t link = link_of_row(lab, node, row);

        settled = json_is_true(json_object_get(row, "up")) || link == NONE || failed[link];
    }
    json_decref(reply);
    return settled;
}

/* False once there is no more time. */
static bool pause_for(unsigned us, double deadline)
{
    usleep(us);
    return clock_seconds() < deadline && !lab_interrupted();
}

bool lab_settle(const struct lab *lab, double seconds)
{
    double deadline = clock_seconds() + seconds;
    bool *failed = find_failed(lab), in_time = true;

    while (in_time && lab->igp != LAB_NO_IGP && !lab_has_converged(lab, failed, deadline))
        in_time = pause_for(CONVERGENCE_POLL_US, deadline);
    vec_each (node, &lab->nodes) {
        while (in_time && node->kind == LAB_ROUTER && !uses_links(lab, node, failed, deadline))
            in_time = pause_for(POLL_US, deadline);
    }
    free(failed);
    return in_time;
}
