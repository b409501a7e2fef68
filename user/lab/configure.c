/* What no daemon sets up: hosts, stock routers, and the addresses of routers that run FRR. */
#include <fnmatch.h>
#include <string.h>

#include "lab/parts.h"
#include "protect/guarded.h"

/* The host's first edge holds its default routes. */
static void add_edge(struct script *script, const struct edge *edge, unsigned nth)
{
    struct prefix ipv4 = lab_host_address(&edge->ipv4, &edge->gateway4);
    struct prefix ipv6 = lab_host_address(&edge->ipv6, &edge->gateway6);
    const char *device = script_device(script, LAB_HOST_INTERFACE, edge->vlan);

    script_add_interface(script, LAB_HOST_INTERFACE, edge->vlan, &ipv4, &ipv6);
    for (unsigned v6 = 0; v6 < 2; v6++) {
        if ((v6 ? ipv6 : ipv4).address.version)
            script_add(script, "ip route replace default via %s dev %s onlink metric %u",
                       address_text(v6 ? &edge->ipv6.address : &edge->ipv4.address).text, device,
                       nth + 1);
    }
}

/* Without VLAN devices, a user can still send tagged frames from a raw socket. */
static int configure_host(struct lab *lab, const struct lab_node *node, struct error *err)
{
    unsigned nth = 0;

    vec_each (edge, &lab->topology->routers.at[node->router].edges) {
        struct script script = {0};

        if (strcmp(edge->interface, node->edge) != 0)
            continue;
        add_edge(&script, edge, nth++);
        if (!lab_run_script(lab, node, &script, false, err))
            continue;
        if (!edge->vlan)
            return -1;
        vec_push(&lab->notes,
                 pool_printf(&lab->pool, "no address on VLAN %u: %s", edge->vlan, err->message));
    }
    return 0;
}

static bool has_dead_link(const struct lab *lab, const struct lab_node *node)
{
    vec_each (arc, &lab->topology->routers.at[node->router].arcs) {
        struct lab_wire_end end = {node->router, arc_near(lab->topology, *arc)->interface, NULL};

        if (!lab_has_carrier(lab, &end))
            return true;
    }
    return false;
}

static bool needs_routes(const struct lab *lab, const struct lab_node *node)
{
    if (node->frr_directory)
        return false;
    return node->kind == LAB_STOCK ? !args_has(&lab->options, "bare-stock")
                                   : node->kind == LAB_ROUTER && lab->guards;
}

/* Leaves out the commands that set wires up, since one that has been cut must stay so. The settings
 * come last, in one command, because a process for each would take most of a lab's start. */
static void script_interfaces(const struct lab *lab, const struct lab_node *node,
                              struct script *script)
{
    static const char sysctl[] = "sysctl -qw";
    const char *settings = sysctl;
    struct script all = {0};

    export_interfaces(lab->topology, node->router, &all);
    vec_each (command, &all.commands) {
        if (!strncmp(*command, sysctl, strlen(sysctl)))
            settings = pool_printf(&all.pool, "%s%s", settings, *command + strlen(sysctl));
        else if (fnmatch("ip link set dev * up", *command, 0))
            script_add(script, "%s", *command);
    }
    script_add(script, "%s", settings);
    script_free(&all);
}

/* Adds nothing where a sidestepd with a topology file does it all. */
static int script_router(const struct lab *lab, const struct lab_node *node, struct script *script,
                         struct error *err)
{
    if (node->kind == LAB_STOCK || (node->kind == LAB_ROUTER && lab_routes_in_kernels(lab)))
        script_interfaces(lab, node, script);
    if (!needs_routes(lab, node))
        return 0;

    struct topology *kernels = lab->guards ? guarded_view_of_kernels(lab->topology) : NULL;
    const struct topology *topology = kernels ?: lab->topology;
    struct compiler *compiler = compiler_new(topology, err);
    int result = compiler ? export_routes(topology, compiler, node->router, script, err) : -1;

    compiler_free(compiler);
    guarded_view_free(kernels);
    return result;
}

static int configure_router(struct lab *lab, const struct lab_node *node, struct error *err)
{
    struct script script = {0};
    int result = script_router(lab, node, &script, err);

    if (!needs_routes(lab, node))
        return script.commands.count ? lab_run_script(lab, node, &script, false, err) : 0;
    /* Linux refuses a route over a link that is down, which must not stop the others. */
    if (!result && (result = lab_run_script(lab, node, &script, has_dead_link(lab, node), err)) &&
        !lab->guards)
        result = fail_system(err, 0,
                             "%s\nA stock router needs a kernel with %s; --bare-stock does "
                             "without.",
                             err->message,
                             lab->topology->settings.encap == ENCAP_MPLS ? "MPLS routing" : "seg6");
    script_free(&script);
    return result;
}

/* The command that takes back an address or a route, or NULL for any other. A route is named by its
 * destination alone, so that one whose next hops change is replaced without a gap. */
static const char *undoing(struct pool *pool, const char *command)
{
    const char *verb = strstr(command, " replace ");

    if (!verb)
        return NULL;
    const char *what = verb + strlen(" replace ");
    what += strncmp(what, "blackhole ", strlen("blackhole ")) ? 0 : strlen("blackhole ");
    bool whole = strstr(command, "ip address ") || strstr(command, " default via ");

    return pool_printf(pool, "%.*s delete %.*s", (int)(verb - command), command,
                       (int)strcspn(what, whole ? "" : " "), what);
}

/* Lists the commands that would take back all that lab_configure gives the node. */
static int list_undoings(const struct lab *lab, const struct lab_node *node, struct dict *list,
                         struct error *err)
{
    struct script script = {0};
    int result = script_router(lab, node, &script, err);
    unsigned nth = 0;

    vec_each (edge, &lab->topology->routers.at[node->router].edges) {
        if (node->kind == LAB_HOST && !strcmp(edge->interface, node->edge))
            add_edge(&script, edge, nth++);
    }
    vec_each (command, &script.commands) {
        const char *undo = undoing(&script.pool, *command);

        if (undo)
            dict_add(list, undo, strlen(undo) + 1, NULL);
    }
    script_free(&script);
    return result;
}

int lab_remove_outdated(const struct lab *lab, const struct lab_node *node, const struct lab *old,
                        const struct lab_node *before, struct error *err)
{
    struct dict present = {0}, wanted = {0};
    struct script script = {0};
    int result =
        list_undoings(old, before, &present, err) ?: list_undoings(lab, node, &wanted, err);

    for (uint32_t i = 0; !result && i < dict_count(&present); i++) {
        const char *undo = dict_key(&present, i, NULL);

        if (dict_find(&wanted, undo, strlen(undo) + 1) == NONE)
            script_add(&script, "%s", undo);
    }
    dict_free(&present);
    dict_free(&wanted);
    return script.commands.count ? lab_run_script(lab, node, &script, true, err) : result;
}

int lab_configure(struct lab *lab, const struct lab_node *node, struct error *err)
{
    if (node->kind == LAB_HOST)
        return configure_host(lab, node, err);
    return lab_is_router(node) ? configure_router(lab, node, err) : 0;
}
