#include "cli/lab/lab.h"
#include "cli/table.h"

static const char *const state_names[] = {"up", "down", "silent", "lossy"};

static json_t *address_json(const struct address *address)
{
    return address->version ? json_string(address_text(address).text) : json_null();
}

static json_t *pid_json(pid_t pid)
{
    return pid ? json_integer(pid) : json_null();
}

/* Each daemon's process id, or null if it has stopped. */
static json_t *frr_json(const struct lab *lab, const struct lab_node *node)
{
    json_t *pids = json_object();

    for (const char *const *daemon = lab_frr_daemons; *daemon; daemon++) {
        if (lab_frr_runs(lab, node, *daemon))
            json_object_set_new(pids, *daemon, pid_json(lab_frr_pid(node, *daemon)));
    }
    return json_pack("{s:s, s:o}", "directory", node->frr_directory, "pids", pids);
}

static json_t *node_json(const struct lab *lab, const struct lab_node *node)
{
    json_t *described = json_pack("{s:s, s:s, s:s, s:o, s:o}", "name", node->name, "hostname",
                                  node->hostname, "netns", node->netns, "ipv4",
                                  address_json(&node->ipv4), "ipv6", address_json(&node->ipv6));
    pid_t pid = node->kind == LAB_ROUTER ? lab_daemon_pid(node) : 0;

    json_object_update_new(
        described,
        node->kind == LAB_HOST
            ? json_pack("{s:s, s:s}", "router", lab->nodes.at[node->router].name, "edge",
                        node->edge)
            : json_pack("{s:o, s:b}", "pid", pid_json(pid), "stock", node->kind == LAB_STOCK));
    if (node->frr_directory)
        json_object_update_new(described, json_pack("{s:s, s:o}", "igp_name", node->igp_name, "frr",
                                                    frr_json(lab, node)));
    return described;
}

static json_t *end_json(const struct lab *lab, const struct link_end *end)
{
    return json_pack("{s:s, s:s, s:o, s:o}", "router", lab->nodes.at[end->router].name, "interface",
                     end->interface, "ipv4", address_json(&end->ipv4.address), "ipv6",
                     address_json(&end->ipv6.address));
}

/* By link, to free(); NULL after a failure. */
static enum lab_link_state *read_states(const struct lab *lab, struct error *err)
{
    enum lab_link_state *states = xcalloc(lab->topology->links.count, sizeof *states);

    for (uint32_t link = 0; link < lab->topology->links.count; link++) {
        if (link_can_fail(&lab->topology->links.at[link]) &&
            lab_link_state(lab, link, &states[link], err)) {
            free(states);
            return NULL;
        }
    }
    return states;
}

static json_t *link_json(const struct lab *lab, uint32_t position,
                         const enum lab_link_state *states)
{
    const struct link *link = &lab->topology->links.at[position];
    json_t *described =
        json_pack("{s:s, s:b, s:s}", "name", link->name, "up", states[position] == LAB_LINK_UP,
                  "state", state_names[states[position]]);

    json_object_update_new(described,
                           link->kind == LINK_ATTACHMENT
                               ? end_json(lab, &link->ends[0])
                               : json_pack("{s:[o, o]}", "ends", end_json(lab, &link->ends[0]),
                                           end_json(lab, &link->ends[1])));
    return described;
}

static json_t *lan_json(const struct lab *lab, uint32_t position, const enum lab_link_state *states)
{
    const struct lan *lan = &lab->topology->lans.at[position];
    json_t *members = json_array();

    vec_each (link, &lan->attachments)
        json_array_append_new(members, link_json(lab, *link, states));
    return json_pack("{s:s, s:s, s:o}", "name", lan->name, "netns",
                     lab_switch(lab, position)->netns, "members", members);
}

json_t *cli_lab_json(const struct lab *lab, struct error *err)
{
    enum lab_link_state *states = read_states(lab, err);

    if (!states)
        return NULL;
    json_t *routers = json_array(), *hosts = json_array(), *links = json_array(),
           *lans = json_array();

    vec_each (node, &lab->nodes) {
        if (node->kind != LAB_SWITCH)
            json_array_append_new(node->kind == LAB_HOST ? hosts : routers, node_json(lab, node));
    }
    for (uint32_t link = 0; link < lab->topology->point_to_point; link++)
        json_array_append_new(links, link_json(lab, link, states));
    for (uint32_t lan = 0; lan < lab->topology->lans.count; lan++)
        json_array_append_new(lans, lan_json(lab, lan, states));
    free(states);
    return json_pack("{s:s, s:s?, s:s, s:o, s:o, s:o, s:o}", "name", lab->name, "igp",
                     lab_igp_names[lab->igp], "topology", lab->topology->file, "routers", routers,
                     "hosts", hosts, "links", links, "lans", lans);
}

static void add_frr_cell(struct table *table, const struct lab *lab, const struct lab_node *node)
{
    char text[80] = "";
    int used = 0;

    for (const char *const *daemon = lab_frr_daemons; *daemon; daemon++) {
        if (lab_frr_runs(lab, node, *daemon))
            used += snprintf(text + used, sizeof text - used, " %s%s", *daemon,
                             lab_frr_pid(node, *daemon) ? "" : " (stopped)");
    }
    table_cell(table, "%s", used ? text + 1 : "-");
}

static void print_nodes(const struct lab *lab)
{
    bool has_frr = lab->igp != LAB_NO_IGP;
    struct table table = {.align = has_frr ? "llllll" : "lllll"};

    table_cells(&table, has_frr ? "name|IPv4|IPv6|daemon|FRR|namespace"
                                : "name|IPv4|IPv6|daemon|namespace");
    vec_each (node, &lab->nodes) {
        pid_t pid = node->kind == LAB_ROUTER ? lab_daemon_pid(node) : 0;

        table_cell(&table, "%s", node->name);
        table_cell(&table, "%s", node->ipv4.version ? address_text(&node->ipv4).text : "-");
        table_cell(&table, "%s", node->ipv6.version ? address_text(&node->ipv6).text : "-");
        if (pid)
            table_cell(&table, "%d", pid);
        else
            table_cell(&table, "%s",
                       (const char *[]){"stopped", "(stock)", "(host)", "(LAN)"}[node->kind]);
        if (has_frr)
            add_frr_cell(&table, lab, node);
        table_cell(&table, "%s", node->netns);
    }
    table_print(&table);
}

static int print_links(const struct lab *lab, struct error *err)
{
    enum lab_link_state *states = read_states(lab, err);
    struct table table = {.align = "llllll"};

    if (!states)
        return -1;
    table_cells(&table, "link|state|router|interface|router|interface");
    for (uint32_t link = 0; link < lab->topology->links.count; link++) {
        if (!link_can_fail(&lab->topology->links.at[link]))
            continue;
        const struct lab_wire *wire = &lab->wires.at[lab->wire_of_link.at[link]];

        table_cell(&table, "%s", lab->topology->links.at[link].name);
        table_cell(&table, "%s", state_names[states[link]]);
        for (const struct lab_wire_end *end = wire->ends; end < wire->ends + 2; end++) {
            table_cell(&table, "%s", lab->nodes.at[end->node].name);
            table_cell(&table, "%s", end->interface);
        }
    }
    table_print(&table);
    free(states);
    return STATUS_OK;
}

static int show(struct lab *lab, const struct args *args, struct error *err)
{
    if (cli_wants_json(args)) {
        json_t *described = cli_lab_json(lab, err);

        if (!described)
            return -1;
        cli_print_json(described);
        return STATUS_OK;
    }
    printf("Lab \"%s\"; its topology and logs are in %s\n\n", lab->name, lab->directory);
    print_nodes(lab);
    putchar('\n');
    return print_links(lab, err);
}

static int run(const struct args *args, struct error *err)
{
    return cli_with_lab(args, show, err);
}

const struct command lab_status_command = {
    .name = "lab status",
    .group = GROUP_LAB,
    .usage = "",
    .summary = "List a lab's routers, hosts and links",
    .example = "sudo sidestep lab status",
    .options = lab_name_options,
    .run = run,
};
