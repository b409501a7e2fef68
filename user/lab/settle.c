/* Waits until the routers use the links that work. */
#include <unistd.h>

#include "lab/parts.h"
#include "util/clock.h"

static bool link_should_work(const struct lab *lab, const char *name)
{
    uint32_t link = topology_find_link(lab->topology, name ?: "", NULL);
    enum lab_link_state state;
    struct error ignored;

    return link != NONE && !lab->topology->links.at[link].down &&
           !lab_link_state(lab, link, &state, &ignored) && state == LAB_LINK_UP;
}

static bool is_settled(const struct lab *lab, const struct lab_node *node, double deadline)
{
    struct control control;
    struct error ignored;

    if (lab_control_open(node, control_request("links"), &control, &ignored))
        return true;
    json_t *reply = lab_control_receive(&control, deadline, &ignored);
    const json_t *links = json_object_get(reply, "links");
    bool settled = reply;

    for (size_t i = 0; settled && i < json_array_size(links); i++) {
        const json_t *link = json_array_get(links, i);

        settled = json_is_true(json_object_get(link, "up")) ||
                  !link_should_work(lab, json_string_value(json_object_get(link, "name")));
    }
    json_decref(reply);
    control_close(&control);
    return settled;
}

bool lab_settle(const struct lab *lab, double seconds)
{
    double deadline = clock_seconds() + seconds;

    vec_each (node, &lab->nodes) {
        while (node->kind == LAB_ROUTER && !is_settled(lab, node, deadline)) {
            if (clock_seconds() > deadline || lab_interrupted())
                return false;
            usleep(10000);
        }
    }
    return true;
}
