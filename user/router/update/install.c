/* An installation does everything that can fail while the old tables forward, and then switches. */
#include <string.h>

#include "router/host/host.h"
#include "router/update/forwarder.h"
#include "tables/image.h"

struct installation {
    struct forwarder *forwarder;
    const struct config *config;
    struct survey survey;
    struct fib *image; /* without its repairs, which go straight into the kernel */
    /* Each is NULL if the running one will do. */
    struct dataplane *successor;
    struct program *program;
    struct hook_change hooks;
    struct guard_programs *guard_programs;
};

static struct dataplane *target(const struct installation *job)
{
    return job->successor ?: job->forwarder->dataplane;
}

/* A new port takes no slot that the old tables use, as they forward until the switch. */
static int assign_slots(port_vec *ports, const port_vec *old, struct error *err)
{
    bool taken[FIB_MAX_PORTS] = {0};
    unsigned vacant = 0;

    vec_each (port, old)
        taken[port->health.slot] = true;
    vec_each (port, ports) {
        const struct port *predecessor = port_predecessor(old, port);

        while (vacant < FIB_MAX_PORTS && taken[vacant])
            vacant++;
        if (!predecessor && vacant == FIB_MAX_PORTS)
            return fail_input(err, "the old and the new ports together exceed %u; use two updates",
                              FIB_MAX_PORTS);
        port->health.slot = predecessor ? predecessor->health.slot : vacant++;
    }
    return 0;
}

static int link_image(struct installation *job, struct error *err)
{
    const struct link_options options = {job->survey.local, job->forwarder->options->on_demand,
                                         .gateways = true};

    job->image = tables_link_routes(job->config->tables, &options, err);
    if (!job->image)
        return -1;
    vec_each (port, &job->survey.ports) {
        struct fib_port *record = &job->image->ports[port - job->survey.ports.at];

        record->ifindex = port->device.ifindex;
        record->routed_ifindex = port->device.address_ifindex;
        record->slot = port->health.slot;
        record->mtu = port->device.mtu;
        record->flags = port->device.flags;
        memcpy(record->mac, port->device.mac, ETH_ALEN);
    }
    /* A guard's hooks are on a VLAN's own device, and cut what is too long for it. */
    for (unsigned i = 0; job->forwarder->guard && i < job->image->port_count; i++) {
        job->image->ports[i].vlan = 0;
        job->image->ports[i].mtu = UINT16_MAX;
        job->image->flags &= ~FIB_VLANS;
    }
    if (options_share_routes(job->forwarder->options))
        job->image->flags |= FIB_SHARED_LABELS;
    image_index_ports(job->image);
    return 0;
}

static repair_key_vec list_on_demand(const struct fib *image)
{
    const struct fib_repair *held;
    repair_key_vec keys = {0};

    for (uint32_t cursor = 0; (held = image_next_repair(image, &cursor));) {
        struct fib_repair_key key = {.target = held->target};

        memcpy(key.failed, held->failed, sizeof key.failed);
        if (image_repair_is_on_demand(image, held))
            vec_push(&keys, key);
    }
    return keys;
}

/* Traffic that lives on a repair on demand would otherwise be lost until it is asked for again. */
static void renew_repairs(struct installation *job)
{
    const struct forwarder *forwarder = job->forwarder;
    repair_key_vec held = {0};
    struct repair repair;

    if (forwarder->dataplane)
        held = list_on_demand(forwarder->dataplane->active);
    const repair_key_vec *keys = forwarder->layout1 ? &forwarder->layout1->on_demand : &held;
    vec_each (key, keys) {
        if (compile_repair(job->config->compiler, job->config->router, key, &repair) &&
            !image_add_repair(target(job)->staged, &repair))
            break;
    }
    vec_free(&held);
}

static uint32_t features_wanted(const struct installation *job)
{
    uint32_t features = job->forwarder->options->taps ? FEATURE_TAPS : 0;

    vec_each (card, &job->hooks.cards)
        features |= card->bond ? FEATURE_BONDS : 0;
    return features;
}

static int choose_dataplane(struct installation *job, uint32_t features, struct error *err)
{
    const struct dataplane *running = job->forwarder->dataplane;

    if (running && dataplane_shape_fits(running->shape, job->image) &&
        !(features & ~running->shape.features))
        return 0;
    job->successor = dataplane_new(dataplane_shape_for(job->image, features), running, err);
    return job->successor ? 0 : -1;
}

/* An adopted dataplane gets this daemon's program too, which replaces only one that differs. */
static int choose_program(struct installation *job, struct error *err)
{
    const struct forwarder *forwarder = job->forwarder;

    if (choose_dataplane(job, features_wanted(job), err))
        return -1;
    job->hooks.bonds = target(job)->maps[MAP_BONDS];
    job->hooks.replaces = job->successor || !forwarder->program;
    if (job->hooks.replaces && !(job->program = program_load(target(job), err)))
        return -1;
    job->hooks.program = job->program ?: forwarder->program;
    return 0;
}

static int fill_slots(const struct installation *job, struct error *err)
{
    vec_each (port, &job->survey.ports) {
        const struct port *old = port_predecessor(&job->forwarder->links.ports, port);

        if (!old && dataplane_clear_port_counters(target(job), port->health.slot, err))
            return -1;
        /* The kernel empties the slot of an interface that leaves, even if it comes back. */
        if (port->kind == PORT_XDP && port->device.ifindex &&
            dataplane_set_interface(target(job), port->health.slot, port->device.ifindex, err))
            return -1;
    }
    return 0;
}

static int prepare_image(struct installation *job, struct error *err)
{
    if (job->forwarder->many_routes)
        survey_expect_late_notices(&job->survey);
    return assign_slots(&job->survey.ports, &job->forwarder->links.ports, err)
               ?: link_image(job, err);
}

static int prepare_guarding(struct installation *job, struct error *err)
{
    struct forwarder *forwarder = job->forwarder;
    struct guard *guard = forwarder->guard;

    if (guard_prepare(guard, err) ||
        survey_take_for_guard(&job->survey, &forwarder->netlink, job->config, forwarder->options,
                              err) ||
        prepare_image(job, err) || choose_dataplane(job, 0, err))
        return -1;
    if (job->successor &&
        !(job->guard_programs = guard_programs_load(job->successor, &guard->maps, err)))
        return -1;
    guard_describe_ports(guard, &job->survey.ports);
    return 0;
}

static int prepare_forwarding(struct installation *job, struct error *err)
{
    struct forwarder *forwarder = job->forwarder;

    if (host_prepare(&forwarder->netlink, err) ||
        survey_take(&job->survey, &forwarder->netlink, job->config, forwarder->options, err) ||
        prepare_image(job, err))
        return -1;
    if (host_mark_image(&forwarder->host, &forwarder->netlink, job->config, job->image, err))
        return -1;
    job->hooks.cards = hooks_list_cards(&forwarder->hooks, &job->survey);
    return choose_program(job, err) ?: hooks_prepare(&forwarder->hooks, &job->hooks, err);
}

static int prepare(struct installation *job, enum on_demand on_demand, struct error *err)
{
    if ((job->forwarder->guard ? prepare_guarding(job, err) : prepare_forwarding(job, err)) ||
        fill_slots(job, err) || dataplane_stage(target(job), job->image, job->image->repairs, err))
        return -1;
    tables_link_repairs(job->config->tables, target(job)->staged);
    if (on_demand == ON_DEMAND_KEEP)
        renew_repairs(job);
    return 0;
}

/* Leaves in the job what has been replaced. */
static int commit(struct installation *job, struct error *err)
{
    struct forwarder *forwarder = job->forwarder;
    struct dataplane *dataplane = target(job), *old = forwarder->dataplane;
    struct links *links = &forwarder->links;

    pthread_mutex_lock(&forwarder->lock);
    pthread_mutex_lock(&links->lock);
    links_prepare(links, &job->survey.ports, dataplane->staged);
    int result = dataplane_switch(dataplane, err);
    if (!result) {
        links_replace(links, &job->survey.ports, dataplane->active);
        links->retiring = job->successor && old ? old->active : NULL;
        forwarder->config = job->config;
        forwarder->dataplane = dataplane;
        job->successor = job->successor ? old : NULL;
    }
    pthread_mutex_unlock(&links->lock);
    pthread_mutex_unlock(&forwarder->lock);
    return result;
}

/* No interface runs the old program any more. */
static void retire(struct forwarder *forwarder)
{
    pthread_mutex_lock(&forwarder->links.lock);
    forwarder->links.retiring = NULL;
    forwarder->links.dataplane = forwarder->dataplane;
    pthread_mutex_unlock(&forwarder->links.lock);
    if (forwarder->layout1)
        layout1_carry_counters(forwarder->layout1, forwarder->dataplane, &forwarder->trouble);
    layout1_free(forwarder->layout1);
    forwarder->layout1 = NULL;
}

/* The new tables forward by now, so what fails here is reported and not undone. */
static void finish(struct installation *job)
{
    struct forwarder *forwarder = job->forwarder;
    struct program *old_program = forwarder->program;

    forwarder->switched_at = clock_ns();
    forwarder->trouble = (struct error){0};
    if (forwarder->guard) {
        guard_attach(forwarder->guard, job->guard_programs, &forwarder->trouble);
        job->guard_programs = NULL;
        retire(forwarder);
        thread_wake(&forwarder->guard->watch.thread);
        return;
    }
    hooks_settle(&forwarder->hooks, &job->hooks, &job->survey.interfaces, &forwarder->trouble);
    retire(forwarder);
    if (!old_program)
        forwarder->losses = losses_start(forwarder->dataplane, &forwarder->losses_trouble);
    if (forwarder->losses)
        losses_follow(forwarder->losses, job->image);
    if (job->program) {
        forwarder->program = job->program;
        job->program = old_program;
    }
    vec_free(&forwarder->local);
    forwarder->local = job->survey.local;
    job->survey.local = (prefix_vec){0};
    host_sync(&forwarder->host, job->config, &forwarder->links.ports, forwarder->dataplane->active,
              &forwarder->trouble);
    route_copy_start(&forwarder->route_copy, forwarder->dataplane->maps[MAP_ROUTE_COPY],
                     &forwarder->trouble);
}

int forwarder_install(struct forwarder *forwarder, const struct config *config,
                      enum on_demand on_demand, struct error *err)
{
    struct installation job = {.forwarder = forwarder, .config = config};
    int result = prepare(&job, on_demand, err) ?: commit(&job, err);
    struct error ignored;

    if (!result)
        finish(&job);
    else
        hooks_undo(&forwarder->hooks, &job.hooks);
    if (!forwarder->dataplane && !forwarder->adopted)
        interface_delete(&forwarder->netlink, HOST_INTERFACE, &ignored);
    program_free(job.program);
    guard_programs_free(job.guard_programs);
    dataplane_free(job.successor);
    free(job.image);
    survey_free(&job.survey);
    hook_change_free(&job.hooks);
    return result;
}
