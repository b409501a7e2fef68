#include "router/other_domains.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>

#define RETRY_NS (10 * SECOND)

/* Positions among one domain's descriptors. */
enum {
    POLL_NOTICES,
    POLL_LOG,
    POLL_HOST,
    POLL_UPDATER,
    POLL_SOURCE,
};

static struct instance *second(const struct instance *first)
{
    return first->fallback ?: first->next;
}

uint64_t other_domains_watch(const struct instance *first, struct pollfd *fds)
{
    uint64_t deadline = NEVER;

    for (unsigned i = 0; i < OTHER_DOMAINS_DESCRIPTORS; i++)
        fds[i] = (struct pollfd){.fd = -1};
    for (const struct instance *at = second(first); at; at = at->next, fds += DOMAIN_DESCRIPTORS) {
        const uint64_t deadlines[] = {forwarder_watch(&at->forwarder, fds + POLL_HOST),
                                      outages_deadline(&at->meter),
                                      updater_watch(&at->updater, fds + POLL_UPDATER),
                                      at->source->ops->watch(at->source, fds + POLL_SOURCE)};

        for (size_t i = 0; i < ARRAY_SIZE(deadlines); i++)
            deadline = MIN(deadline, deadlines[i]);
        fds[POLL_NOTICES] = (struct pollfd){at->notices.pipe[0], POLLIN, 0};
        fds[POLL_LOG] = logger_watch(&at->journal.logger);
    }
    return deadline;
}

static int work(struct instance *instance, const struct pollfd *fds, struct error *err)
{
    struct update_outcome outcome;
    int result = 0;

    if (fds[POLL_NOTICES].revents)
        instance_take_notices(instance);
    if (fds[POLL_LOG].revents)
        logger_flush(&instance->journal.logger);
    if (updater_work(&instance->updater, fds + POLL_UPDATER, &outcome)) {
        result = instance_take_outcome(instance, &outcome, err);
        update_outcome_free(&outcome);
    }
    if (result)
        return -1;
    instance->source->ops->work(instance->source, fds + POLL_SOURCE);
    instance_follow_source(instance);
    instance_keep_host(instance, fds + POLL_HOST);
    instance_keep_history(instance);
    return 0;
}

struct instance *other_domain_new(struct instance *first)
{
    struct instance *instance = xcalloc(1, sizeof *instance);

    instance_init(instance, &first->options, first->journal.logger.fd);
    instance->journal.listener = first->journal.listener;
    instance->journal.context = first->journal.context;
    instance->meter.outages = &first->outages;
    return instance;
}

int other_domain_start(struct instance *instance, struct error *err)
{
    if (pipe2(instance->notices.pipe, O_CLOEXEC | O_NONBLOCK))
        return fail_system(err, errno, "cannot open a descriptor");
    return instance->source->ops->start(instance->source, err)
               ?: forwarder_start(&instance->forwarder, err);
}

static void add_domain(struct instance *first)
{
    struct instance *instance = other_domain_new(first), *last = first;
    struct error err;

    while (last->next)
        last = last->next;
    instance->meter.domain = instance->forwarder.domain = last->forwarder.domain + 1;
    instance->source = first->source->ops->add_domain(first->source, &instance->journal, &err);
    if (instance->source && !other_domain_start(instance, &err)) {
        last->next = instance;
        return;
    }
    journal_write(&first->journal, "trouble", "cannot guard another level or area: %s",
                  err.message);
    first->add_domain_at = clock_ns() + RETRY_NS;
    instance_free(instance);
    free(instance);
}

int other_domains_work(struct instance *first, const struct pollfd *fds, struct error *err)
{
    const struct source *source = first->source;

    for (struct instance *at = second(first); at; at = at->next, fds += DOMAIN_DESCRIPTORS) {
        if (work(at, fds, err))
            return -1;
    }
    if (source->ops->lacks_domain && clock_ns() >= first->add_domain_at &&
        source->ops->lacks_domain(source))
        add_domain(first);
    return 0;
}

int other_domains_refresh(struct instance *first)
{
    int result = 0;

    for (struct instance *at = second(first); at; at = at->next)
        result |= instance_refresh(at);
    return result;
}

void other_domains_reload(struct instance *first)
{
    for (struct instance *at = second(first); at; at = at->next)
        at->source->ops->reload(at->source);
}
