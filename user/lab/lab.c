/* A lab's life: up, apply, restart and down. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/parts.h"
#include "router/config/config.h"
#include "router/kernel/attach.h"

static int check_hosts(const struct topology *topology, const struct args *args, struct error *err)
{
    const char *name;

    for (unsigned i = 0; (name = args_nth(args, "host", i)); i++) {
        if (topology_find_router(topology, name, err) == NONE)
            return -1;
    }
    return 0;
}

static int check_interface(const struct topology *topology, const char *name, int line,
                           struct error *err)
{
    static const char *const taken[] = {
        "lo", "all", "default", HOST_INTERFACE, HOST_PEER_INTERFACE, LAB_IGP_INTERFACE};

    for (size_t i = 0; i < ARRAY_SIZE(taken); i++) {
        if (!strcmp(name, taken[i]))
            return fail_at(err, topology->file, line,
                           "a lab cannot create an interface called \"%s\"; the name is taken",
                           name);
    }
    return 0;
}

static int check_interfaces(const struct topology *topology, struct error *err)
{
    vec_each (link, &topology->links) {
        if (check_interface(topology, link->ends[0].interface, link->line, err) ||
            check_interface(topology, link->ends[1].interface, link->line, err))
            return -1;
    }
    vec_each (router, &topology->routers) {
        vec_each (edge, &router->edges) {
            if (check_interface(topology, edge->interface, edge->line, err))
                return -1;
        }
    }
    return 0;
}

/* Refuses what can be refused before anything changes, naming the lines of the user's file. */
static int check_settings(const struct lab *lab, const struct topology *topology, struct error *err)
{
    struct topology overridden = *topology;

    overridden.settings = lab->topology->settings;
    struct compiler *compiler = compiler_new(&overridden, err);
    int result = compiler ? 0 : -1;

    compiler_free(compiler);
    return result;
}

static int design(struct lab *lab, const struct topology *topology, const struct args *args,
                  struct error *err)
{
    if (lab_take_options(lab, args, err) || check_hosts(topology, args, err) ||
        check_interfaces(topology, err) ||
        (lab->igp != LAB_NO_IGP && lab_frr_check(lab, topology, err)) ||
        lab_adapt(lab, topology, err))
        return -1;
    lab_lay_out(lab);
    return check_settings(lab, topology, err);
}

/* By name alone, so that it also clears a lab whose maker was killed. Returns as lab_down. */
static int dismantle(struct lab *lab, struct error *err)
{
    name_vec names = {0};

    netns_list(lab_netns_prefix(lab), &lab->pool, &names);
    int result = netns_remove(&names, err) ?: names.count || !access(lab->directory, F_OK);
    lab_remove_directory(lab);
    vec_free(&names);
    return result;
}

static int claim_name(const struct lab *lab, struct error *err)
{
    mkdir(RUNTIME_ROOT, 0755);
    if (!mkdir(lab->directory, 0755))
        return lab_lock(lab, err);
    if (errno != EEXIST)
        return fail_system(err, errno, "cannot create %s", lab->directory);
    return fail_input(err,
                      "lab \"%s\" is up already; choose another with --name, or remove it with: "
                      "sidestep lab down --name %s",
                      lab->name, lab->name);
}

struct lab *lab_up(const char *name, const struct topology *topology, const struct args *args,
                   struct progress *progress, struct error *err)
{
    struct lab *lab = lab_new(name, err);
    int lock = !lab || design(lab, topology, args, err) ? -1 : claim_name(lab, err);
    bool failed = lock < 0 || lab_change(&(struct lab){0}, lab, progress, err);

    if (failed && lock >= 0)
        dismantle(lab, &(struct error){0});
    close(lock);
    if (!failed)
        return lab;
    lab_free(lab);
    return NULL;
}

static int change_or_return(struct lab *old, struct lab *new, struct progress *progress,
                            struct error *err)
{
    struct error back;

    if (!lab_change(old, new, progress, err))
        return 0;
    lab_forget_interrupt();
    if (lab_change(new, old, NULL, &back))
        error_set(err, err->status, "%s\nThe way back failed too: %s", err->message, back.message);
    return -1;
}

/* Returns the lab that is up, and designs NEW as its successor. */
static struct lab *design_change(struct lab *new, const struct topology *topology,
                                 const struct args *args, struct error *err)
{
    struct lab *old = lab_open(new->name, err);

    if (!old)
        return NULL;
    if (!lab_take_options(new, &old->options, err) && !design(new, topology, args, err) &&
        !lab_check_change(old, new, topology, err))
        return old;
    lab_free(old);
    return NULL;
}

struct lab *lab_apply(const char *name, const struct topology *topology, const struct args *args,
                      struct progress *progress, struct error *err)
{
    struct lab *new = lab_new(name, err);
    int lock = new ? lab_lock(new, err) : -1;
    struct lab *old = lock < 0 ? NULL : design_change(new, topology, args, err);

    if (!old || change_or_return(old, new, progress, err)) {
        lab_free(new);
        new = NULL;
    }
    lab_free(old);
    close(lock);
    return new;
}

json_t *lab_difference(const char *name, const struct topology *topology, const struct args *args,
                       struct error *err)
{
    struct lab *new = lab_new(name, err);
    struct lab *old = new ? design_change(new, topology, args, err) : NULL;
    json_t *changes = old ? config_difference(old->topology, new->topology) : NULL;

    lab_free(old);
    lab_free(new);
    return changes;
}

int lab_restart(struct lab *lab, const struct lab_node *node, struct error *err)
{
    uint32_t router = node->router;

    if (node->kind != LAB_ROUTER)
        return fail_input(err, "\"%s\" does not run Sidestep", node->name);
    int lock = lab_lock(lab, err);
    if (lock < 0)
        return -1;

    lab_stop_daemon(node);
    int result = lab_start_daemons(lab, &(u32_vec){&router, 1, 1}, NULL, err);
    close(lock);
    return result;
}

int lab_restart_frr(struct lab *lab, const struct lab_node *node, struct error *err)
{
    if (!node->frr_directory)
        return fail_input(err, "\"%s\" does not run FRR; only the routers of a lab with --igp do",
                          node->name);
    int lock = lab_lock(lab, err);
    if (lock < 0)
        return -1;

    lab_frr_stop(node);
    int result = lab_frr_configure(lab, node, NULL, NULL, err);
    close(lock);
    return result;
}

int lab_down(const char *name, struct error *err)
{
    struct lab *lab = lab_new(name, err);

    if (!lab)
        return -1;
    int lock = lab_lock(lab, err), result = dismantle(lab, err);
    close(lock);
    lab_free(lab);
    return result;
}
