/* Numbered UDP datagrams from one namespace to another, to see what a failure costs. */
#pragma once

#include "util/address.h"
#include "util/error.h"

struct stream_request {
    const char *from, *to; /* namespaces */
    struct address address;
    uint16_t source_port, port; /* 0: any */
    unsigned interval_us;       /* a sender that falls behind does not catch up */
    unsigned size;              /* of the payload; at least 8 */
    unsigned patience_ms;       /* how long a report waits for any datagram that is missing */
};

struct stream_report {
    unsigned sent, lost;
    /* The longest time between sending two datagrams that arrived with only lost ones between
     * them, so the true outage is shorter by up to two intervals. 0 without a loss. */
    double outage_ms;
    double all_outages_ms; /* their sum */
    double gap_ms; /* as outage_ms, but also where the sender was held up and nothing was lost */
    bool flowing;  /* the last datagram arrived */
};

struct stream;

/* It sends on a thread of its own. */
struct stream *stream_start(const struct stream_request *request, struct error *err);
/* Covers the time since the last report. Even without patience, it waits a moment if the last
 * datagram is missing. */
struct stream_report stream_report(struct stream *stream);
void stream_stop(struct stream *stream);

/* Returns the size of the socket address. */
unsigned stream_socket_address(const struct address *address, uint16_t port, void *storage);
