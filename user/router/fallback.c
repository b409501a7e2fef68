#include "router/fallback.h"

#include "router/other_domains.h"

#define RETRY_NS (10 * SECOND)

static bool is_wanted(const struct instance *first)
{
    return first->forwarder.role.state == ROLE_GUARDS_MEANWHILE;
}

static void start_upstreams(struct instance *instance)
{
    struct error err;

    instance->upstreams = upstreams_start(&instance->options, &instance->forwarder.links, &err);
    if (!instance->upstreams)
        journal_write(&instance->journal, "trouble", "cannot watch the upstreams: %s", err.message);
}

static void begin(struct instance *first)
{
    struct instance *guard = other_domain_new(first);
    struct error err;

    upstreams_free(first->upstreams);
    first->upstreams = NULL;
    guard->options.guard = true;
    guard->forwarder.links.are_shared = first->forwarder.links.are_shared = true;
    guard->source = first->source->ops->fall_back(first->source, &guard->options);
    first->fallback = guard;
    if (other_domain_start(guard, &err)) {
        journal_write(&first->journal, "trouble", "cannot guard: %s", err.message);
        first->add_domain_at = clock_ns() + RETRY_NS;
        instance_end_fallback(first);
    }
    start_upstreams(first->fallback ?: first);
}

void fallback_follow_role(struct instance *first)
{
    if (first->fallback && !is_wanted(first)) {
        instance_end_fallback(first);
        start_upstreams(first);
    } else if (clock_ns() >= fallback_deadline(first)) {
        begin(first);
    }
}

uint64_t fallback_deadline(const struct instance *first)
{
    return is_wanted(first) && !first->fallback ? first->add_domain_at : NEVER;
}
