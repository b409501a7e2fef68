/* The frames that Sidestep's XDP programs receive from one interface, or send to it. No packet
 * socket sees those. The ones that are sent are known by their source address. */
#pragma once

#include "router/kernel/netlink.h"
#include "sighting.h"

struct sightings;

typedef void sighting_reader(void *context, const struct sighting *sighting);

/* It does nothing until sightings_follow finds a program. NETLINK must outlive it. */
struct sightings *sightings_new(struct netlink *netlink, unsigned ifindex, sighting_reader *reader,
                                void *context);
/* Returns how many frames found the ring full. SIGHTINGS may be NULL. */
uint64_t sightings_free(struct sightings *sightings);

/* Call it several times a second. It joins the programs that run now, which an update or a restart
 * may replace. Returns 1 if one of them takes what the interface receives, or 0. */
int sightings_follow(struct sightings *sightings, struct error *err);
/* Shows the reader what has come, without waiting. True if there may be more. */
bool sightings_read(struct sightings *sightings);
