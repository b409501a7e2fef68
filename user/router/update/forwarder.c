#include "router/update/forwarder.h"

#include <unistd.h>

#include "router/process/runtime.h"

void forwarder_init(struct forwarder *forwarder, const struct options *options,
                    const struct notices *notices)
{
    *forwarder = (struct forwarder){.options = options,
                                    .hooks = {.netlink = &forwarder->netlink,
                                              .mode = options->mode,
                                              .may_fall_back = options->mode == MODE_AUTO,
                                              .keeps_cards = options_follow_igp(options)}};
    links_init(&forwarder->links, notices, options->carrier_poll_us * 1000ULL);
    host_init(&forwarder->host, options, &forwarder->role);
    thread_mutex_init(&forwarder->lock);
}

/* Returns the tables whose ports say how the links stood, or NULL. */
static struct fib *adopt_program(struct forwarder *forwarder, unsigned ifindex, struct error *err)
{
    int program = attach_open(ifindex, err);

    if (program < 0)
        return NULL;
    if (layout1_is_used_by(program))
        forwarder->layout1 = layout1_read(program, err);
    else
        forwarder->dataplane = dataplane_adopt(program, err);
    close(program);
    if (forwarder->layout1)
        return forwarder->layout1->image;
    return forwarder->dataplane ? forwarder->dataplane->active : NULL;
}

static int adopt(struct forwarder *forwarder, unsigned ifindex, enum xdp_mode mode,
                 struct error *err)
{
    if (forwarder->hooks.mode != MODE_AUTO && forwarder->hooks.mode != mode)
        return fail_input(err, "the running program is in %s mode; run sidestep detach first",
                          xdp_mode_names[mode]);
    struct fib *tables = adopt_program(forwarder, ifindex, err);
    if (!tables) {
        error_prefix(err, "cannot adopt the running data plane, which sidestep detach removes");
        return -1;
    }
    forwarder->hooks.mode = mode;
    forwarder->adopted = true;
    forwarder->links.active = tables;
    forwarder->links.ports = ports_of_image(tables);
    return 0;
}

static int start_guard(struct forwarder *forwarder, struct installed_tables installed,
                       struct error *err)
{
    role_start(&forwarder->role, forwarder->options, false);
    forwarder->guard =
        guard_start(forwarder->domain, &forwarder->netlink, &forwarder->links, installed, err);
    return forwarder->guard ? links_start(&forwarder->links, err) : -1;
}

int forwarder_start(struct forwarder *forwarder, struct error *err)
{
    const struct installed_tables installed = {&forwarder->lock, &forwarder->config};
    unsigned ifindex = if_nametoindex(HOST_PEER_INTERFACE);
    enum xdp_mode mode;

    if (netlink_open(&forwarder->netlink, 0, err) ||
        assessor_start(&forwarder->assessor, &forwarder->links, installed, err))
        return -1;
    if (!forwarder->domain)
        janitor_sweep_leftovers();
    if (forwarder->options->guard)
        return start_guard(forwarder, installed, err);
    /* These were about an earlier namespace with the same number. */
    if (!ifindex) {
        note_remove(NOTE_SYSCTLS);
        note_remove(NOTE_OFFLOADS);
    }
    if (ifindex && attach_present(ifindex, &mode) && adopt(forwarder, ifindex, mode, err))
        return -1;
    role_start(&forwarder->role, forwarder->options, forwarder->adopted);
    return links_start(&forwarder->links, err);
}

void forwarder_free(struct forwarder *forwarder)
{
    links_stop(&forwarder->links);
    assessor_stop(&forwarder->assessor);
    guard_free(forwarder->guard);
    links_free(&forwarder->links);
    route_copy_stop(&forwarder->route_copy);
    host_free(&forwarder->host);
    losses_stop(forwarder->losses);
    layout1_free(forwarder->layout1);
    hooks_free(&forwarder->hooks);
    program_free(forwarder->program);
    dataplane_free(forwarder->dataplane);
    netlink_close(&forwarder->netlink);
    vec_free(&forwarder->local);
    pthread_mutex_destroy(&forwarder->lock);
}

static int refresh_guard(struct forwarder *forwarder, struct error *err)
{
    struct guard *guard = forwarder->guard;
    struct survey survey;
    int result = survey_take_for_guard(&survey, &forwarder->netlink, forwarder->config,
                                       forwarder->options, err);

    if (!result && guard_is_intact(guard) &&
        survey_matches(&survey, &forwarder->links.ports, &forwarder->local)) {
        guard_describe_ports(guard, &forwarder->links.ports);
        result = guard_attach(guard, NULL, err);
    } else if (!result) {
        result = forwarder_install(forwarder, forwarder->config, ON_DEMAND_KEEP, err) ?: 1;
    }
    survey_free(&survey);
    return result;
}

int forwarder_refresh(struct forwarder *forwarder, struct error *err)
{
    const struct config *config = forwarder->config;
    struct survey survey;

    if (forwarder->guard)
        return refresh_guard(forwarder, err);
    int result = survey_take(&survey, &forwarder->netlink, config, forwarder->options, err);

    if (!result)
        result = hooks_refresh(&forwarder->hooks, &survey, err);
    if (!result)
        result = !survey_matches(&survey, &forwarder->links.ports, &forwarder->local) ||
                 host_veth_is_spoilt(&forwarder->netlink);
    if (result > 0)
        result = forwarder_install(forwarder, config, ON_DEMAND_KEEP, err) ?: 1;
    survey_free(&survey);
    return result;
}

int forwarder_suit_veth_peers(struct forwarder *forwarder, struct error *err)
{
    struct hooks *hooks = &forwarder->hooks;

    if (!options_adapt_to_neighbours(forwarder->options) || !forwarder->config ||
        !hooks->may_fall_back || hooks->mode != MODE_NATIVE ||
        hooks->fallback.status != STATUS_OK ||
        !links_check_veth_peers(&forwarder->links, &hooks->fallback))
        return 0;
    return forwarder_install(forwarder, forwarder->config, ON_DEMAND_KEEP, err) ?: 1;
}

static int install_again(void *context, struct error *err)
{
    struct forwarder *forwarder = context;

    return forwarder_install(forwarder, forwarder->config, ON_DEMAND_KEEP, err);
}

int forwarder_follow_role(struct forwarder *forwarder, bool is_outdated, struct error *err)
{
    if (!forwarder->host.config)
        return 0;
    return role_advance(&forwarder->role, &forwarder->links, is_outdated, install_again, forwarder,
                        err);
}

uint64_t forwarder_watch(const struct forwarder *forwarder, struct pollfd *fd)
{
    *fd = (struct pollfd){.fd = -1};
    return forwarder->guard ? forwarder->guard->check_at : host_watch(&forwarder->host, fd);
}

static int keep_guard(struct forwarder *forwarder, struct error *err)
{
    if (!guard_check_is_due(forwarder->guard))
        return 0;
    return guard_is_intact(forwarder->guard) ? guard_attach(forwarder->guard, NULL, err)
                                             : install_again(forwarder, err);
}

int forwarder_keep_host(struct forwarder *forwarder, const struct pollfd *fd, struct error *err)
{
    bool had_failed = forwarder->host.failed;

    if (forwarder->guard ? keep_guard(forwarder, err) : host_work(&forwarder->host, fd, err))
        return -1;
    size_t routes = forwarder->guard ? forwarder->guard->spares.seen : forwarder->host.others.count;

    if (had_failed && !forwarder->host.failed)
        forwarder->trouble = (struct error){0};
    if (forwarder->many_routes || !forwarder->config || routes <= SURVEY_MANY_ROUTES)
        return 0;
    forwarder->many_routes = true;
    return forwarder_install(forwarder, forwarder->config, ON_DEMAND_KEEP, err);
}
