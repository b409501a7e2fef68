#include "router/forwarder.h"

#include <unistd.h>

#include "router/control.h"

void forwarder_init(struct forwarder *forwarder, const struct options *options,
                    const struct notices *notices)
{
    *forwarder = (struct forwarder){.options = options, .mode = options->mode};
    links_init(&forwarder->links, notices, options->carrier_poll_us * 1000ULL);
    host_init(&forwarder->host, options);
    prompt_mutex_init(&forwarder->lock);
}

static int adopt(struct forwarder *forwarder, unsigned ifindex, enum xdp_mode mode,
                 struct error *err)
{
    if (forwarder->mode != MODE_AUTO && forwarder->mode != mode)
        return fail_input(err, "the running program is in %s mode; run sidestep detach first",
                          xdp_mode_names[mode]);
    forwarder->dataplane = attach_adopt(ifindex, err);
    if (!forwarder->dataplane) {
        error_prefix(err, "cannot adopt the running data plane, which sidestep detach removes");
        return -1;
    }
    forwarder->mode = mode;
    forwarder->adopted = true;
    forwarder->links.active = forwarder->dataplane->active;
    forwarder->links.ports = ports_of_image(forwarder->dataplane->active);
    return 0;
}

int forwarder_start(struct forwarder *forwarder, struct error *err)
{
    unsigned ifindex = if_nametoindex(HOST_PEER_INTERFACE);
    struct runtime_path notes;
    enum xdp_mode mode;

    if (netlink_open(&forwarder->netlink, 0, err) ||
        runtime_path(NULL, RUNTIME_SYSCTLS, &notes, err))
        return -1;
    /* These were about an earlier namespace with the same number. */
    if (!ifindex)
        unlink(notes.text);
    if (ifindex && attach_present(ifindex, &mode) && adopt(forwarder, ifindex, mode, err))
        return -1;
    return links_start(&forwarder->links, err);
}

void forwarder_free(struct forwarder *forwarder)
{
    links_free(&forwarder->links);
    host_free(&forwarder->host);
    program_free(forwarder->program);
    dataplane_free(forwarder->dataplane);
    netlink_close(&forwarder->netlink);
    vec_free(&forwarder->local);
    pthread_mutex_destroy(&forwarder->lock);
}

int forwarder_refresh(struct forwarder *forwarder, struct error *err)
{
    const struct config *config = forwarder->config;
    struct survey survey;
    int result = survey_take(&survey, &forwarder->netlink, config, forwarder->options, err);

    if (!result && (!survey_matches(&survey, &forwarder->links.ports, &forwarder->local) ||
                    host_veth_has_flapped(&forwarder->netlink)))
        result = forwarder_install(forwarder, config, ON_DEMAND_KEEP, err) ?: 1;
    survey_free(&survey);
    return result;
}

int forwarder_keep_host(struct forwarder *forwarder, const struct pollfd *fd, struct error *err)
{
    bool had_failed = forwarder->host.failed;

    if (host_work(&forwarder->host, fd, err))
        return -1;
    if (had_failed && !forwarder->host.failed)
        forwarder->trouble = (struct error){0};
    if (forwarder->many_routes || forwarder->host.others.count <= SURVEY_MANY_ROUTES)
        return 0;
    forwarder->many_routes = true;
    return forwarder_install(forwarder, forwarder->config, ON_DEMAND_KEEP, err);
}
