/* A guard's further domains (igp/domains.h). Each is an instance of its own, linked from the first.
 * One begins when a level or area needs it, and all end together. A forwarding router has none, and
 * there the same calls drive its fallback. */
#pragma once

#include "router/instance.h"

#define DOMAIN_DESCRIPTORS (4 + SOURCE_DESCRIPTORS)
#define OTHER_DOMAINS_DESCRIPTORS ((SOURCE_MOST_DOMAINS - 1) * DOMAIN_DESCRIPTORS)

/* An instance with the first one's options, log and history. Give it a source, and start it. */
struct instance *other_domain_new(struct instance *first);
int other_domain_start(struct instance *instance, struct error *err);

/* Fills OTHER_DOMAINS_DESCRIPTORS entries for poll, and returns a deadline. */
uint64_t other_domains_watch(const struct instance *first, struct pollfd *fds);
/* Call it after the first one's source has worked. It fails as instance_take_outcome does. */
int other_domains_work(struct instance *first, const struct pollfd *fds, struct error *err);

/* These do for each what instance_refresh and the source's `reload` do. */
int other_domains_refresh(struct instance *first);
void other_domains_reload(struct instance *first);
