/* An installation does everything that can fail while the old tables forward, and then switches. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <string.h>

#include "router/forwarder.h"
#include "router/host/host.h"
#include "tables/image.h"

struct installation {
    struct forwarder *forwarder;
    const struct config *config;
    struct survey survey;
    struct fib *image;
    /* Both are NULL if the running ones will do. */
    struct dataplane *successor;
    struct program *program;
    enum xdp_mode mode;
    u32_vec attached; /* interfaces that had no program before */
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

    job->image = tables_link(job->config->tables, &options, err);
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
    if (job->forwarder->options->beside_igp)
        job->image->flags |= FIB_SHARED_LABELS;
    image_index_ports(job->image);
    return 0;
}

/* Traffic that lives on such a repair would otherwise be lost until it is asked for again. */
static void renew_repairs(struct installation *job, const struct fib *old)
{
    const struct fib_repair *held;

    for (uint32_t cursor = 0; (held = image_next_repair(old, &cursor));) {
        struct fib_repair_key key = {.target = held->target};
        struct repair repair;

        memcpy(key.failed, held->failed, sizeof key.failed);
        if (image_repair_is_on_demand(old, held) &&
            compile_repair(job->config->compiler, job->config->router, &key, &repair) &&
            !image_add_repair(job->image, &repair))
            return;
    }
}

/* An earlier daemon's program is always replaced, as it may be of an earlier release. */
static int choose_program(struct installation *job, struct error *err)
{
    const struct forwarder *forwarder = job->forwarder;

    if (forwarder->program && dataplane_shape_fits(forwarder->dataplane->shape, job->image))
        return 0;
    job->successor =
        dataplane_new(dataplane_shape_for(job->image, forwarder->options->taps ? FEATURE_TAPS : 0),
                      forwarder->dataplane, err);
    job->program = job->successor ? program_load(job->successor, err) : NULL;
    return job->program ? 0 : -1;
}

static void undo_attachments(struct installation *job)
{
    struct error ignored;

    vec_each (ifindex, &job->attached)
        attach_remove(*ifindex, &ignored);
    job->attached.count = 0;
}

static bool is_in_use(const port_vec *ports, unsigned ifindex)
{
    vec_each (port, ports) {
        if (port->device.ifindex == ifindex)
            return true;
    }
    return false;
}

static bool has_program(const struct installation *job, const struct port *port)
{
    unsigned ifindex = port->device.ifindex;

    if (job->forwarder->program && is_in_use(&job->forwarder->links.ports, ifindex) &&
        interface_named(&job->survey.interfaces, port->interface)->has_xdp)
        return true;
    return attach_present(ifindex, NULL);
}

/* Until the switch the program knows no port on these interfaces, and passes everything. */
static int attach_in_mode(struct installation *job, enum xdp_mode mode, struct error *err)
{
    job->mode = mode;
    vec_each (port, &job->survey.ports) {
        unsigned ifindex = port->device.ifindex;

        /* The host's veth comes last: a program there marks a data plane that can be adopted. */
        if (!ifindex || has_program(job, port) ||
            (port->role == FIB_PORT_HOST && !job->forwarder->dataplane))
            continue;
        if (attach_program(job->program ?: job->forwarder->program, ifindex, mode, err))
            return -1;
        vec_push(&job->attached, ifindex);
    }
    return 0;
}

static int attach_new_interfaces(struct installation *job, struct error *err)
{
    enum xdp_mode mode = job->forwarder->mode;

    if (!attach_in_mode(job, mode == MODE_AUTO ? MODE_NATIVE : mode, err))
        return 0;
    if (err->code != EOPNOTSUPP)
        return -1;
    if (mode != MODE_AUTO) {
        error_prefix(err, "a driver has no native XDP, so this router needs --xdp-mode generic");
        return -1;
    }
    undo_attachments(job);
    return attach_in_mode(job, MODE_GENERIC, err);
}

static void clear_port_counters(const struct dataplane *dataplane, uint32_t slot)
{
    int cpus = libbpf_num_possible_cpus();
    struct port_counters *zeros = xcalloc(cpus > 0 ? cpus : 1, sizeof *zeros);

    bpf_map_update_elem(dataplane->maps[MAP_PORT_COUNTERS], &slot, zeros, BPF_ANY);
    free(zeros);
}

static int fill_slots(const struct installation *job, struct error *err)
{
    vec_each (port, &job->survey.ports) {
        const struct port *old = port_predecessor(&job->forwarder->links.ports, port);

        if (!old)
            clear_port_counters(target(job), port->health.slot);
        /* The kernel empties the slot of an interface that leaves, even if it comes back. */
        if (port->device.ifindex &&
            dataplane_set_interface(target(job), port->health.slot, port->device.ifindex, err))
            return -1;
    }
    return 0;
}

static int prepare(struct installation *job, enum on_demand on_demand, struct error *err)
{
    struct forwarder *forwarder = job->forwarder;

    if (host_prepare(&forwarder->netlink, err) ||
        survey_take(&job->survey, &forwarder->netlink, job->config, forwarder->options, err) ||
        assign_slots(&job->survey.ports, &forwarder->links.ports, err) || link_image(job, err))
        return -1;
    if (forwarder->many_routes)
        survey_expect_late_notices(&job->survey);
    host_mark_image(&forwarder->host, job->image);
    if (forwarder->dataplane && on_demand == ON_DEMAND_KEEP)
        renew_repairs(job, forwarder->dataplane->active);
    if (choose_program(job, err) || attach_new_interfaces(job, err) || fill_slots(job, err))
        return -1;
    return dataplane_stage(target(job), job->image, err);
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

static void settle_interfaces(struct installation *job, struct error *trouble)
{
    struct forwarder *forwarder = job->forwarder;

    vec_each (interface, &job->survey.interfaces) {
        bool in_use = is_in_use(&forwarder->links.ports, interface->ifindex);

        if (!in_use && interface->has_xdp)
            attach_remove(interface->ifindex, trouble);
        else if (in_use && job->program)
            attach_program(job->program, interface->ifindex, job->mode, trouble);
    }
    pthread_mutex_lock(&forwarder->links.lock);
    forwarder->links.retiring = NULL;
    pthread_mutex_unlock(&forwarder->links.lock);
}

/* The new tables forward by now, so what fails here is reported and not undone. */
static void finish(struct installation *job)
{
    struct forwarder *forwarder = job->forwarder;
    struct program *old_program = forwarder->program;

    forwarder->switched_at = clock_ns();
    forwarder->mode = job->mode;
    forwarder->trouble = (struct error){0};
    settle_interfaces(job, &forwarder->trouble);
    if (job->program) {
        forwarder->program = job->program;
        job->program = old_program;
    }
    vec_free(&forwarder->local);
    forwarder->local = job->survey.local;
    job->survey.local = (prefix_vec){0};
    host_sync(&forwarder->host, job->config, &forwarder->links.ports, forwarder->dataplane->active,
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
        undo_attachments(&job);
    if (!forwarder->dataplane)
        interface_delete(&forwarder->netlink, HOST_INTERFACE, &ignored);
    program_free(job.program);
    dataplane_free(job.successor);
    free(job.image);
    survey_free(&job.survey);
    vec_free(&job.attached);
    return result;
}
