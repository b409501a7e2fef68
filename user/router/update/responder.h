/* The thread that answers the data plane: it installs repairs on demand and sends ICMP errors.
 * The data plane limits the rate of both. */
#pragma once

#include "dataplane/icmp.h"
#include "router/update/forwarder.h"

struct responder {
    struct icmp_output output;
    struct forwarder *forwarder;
    struct thread thread;
    struct ring_buffer *ring;
    int events, raw4, raw6;
    _Atomic uint64_t repairs; /* installed so far */
};

/* The forwarder must have tables. Call responder_stop even after a failure. */
int responder_start(struct responder *responder, struct forwarder *forwarder, struct error *err);
/* Also for one that is still zero. */
void responder_stop(struct responder *responder);
