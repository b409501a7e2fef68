/* A pcap of what crosses an interface of this host. libpcap gives what the kernel sends and
 * receives, and sightings.h what XDP does. It needs no daemon, and changes nothing. */
#pragma once

#include <signal.h>
#include <stdint.h>
#include <stdio.h>

#include "util/error.h"

struct wiretap;

/* With a VLAN, it takes only the frames with that tag, and removes it. FILTER is in tcpdump's
 * language, and may be empty. */
struct wiretap *wiretap_open(const char *interface, uint16_t vlan, const char *filter,
                             struct error *err);
void wiretap_close(struct wiretap *tap);

struct wiretap_limits {
    uint64_t frames;
    uint64_t until; /* monotonic */
    const volatile sig_atomic_t *is_stopped;
};

struct wiretap_tally {
    uint64_t frames;
    uint64_t missed; /* for want of room; of XDP's frames, also those that the filter rejects */
};

/* Writes until a limit is reached or the reader of a pipe has gone, and closes STREAM. Call it
 * once. */
int wiretap_run(struct wiretap *tap, struct wiretap_limits limits, FILE *stream,
                struct wiretap_tally *tally, struct error *err);
