/* BFD over ordinary UDP sockets (RFC 5881 and 5883), for the sessions that bfdd hands over and that
 * no link of Sidestep's stands for. bfdd leaves the ports free while it has a data plane. */
#pragma once

#include "router/bfdd/protocol.h"

/* One for each family, single-hop and multihop. */
#define BFDD_LISTENERS 4

unsigned bfdd_listener_of(const struct bfdd_terms *terms);
/* Each returns a socket that does not block, or -1. A port that another daemon has is left to it.
 */
int bfdd_open_listener(const struct bfdd_terms *terms);
int bfdd_open_sender(const struct bfdd_terms *terms);

bool bfdd_send(int sender, const struct bfdd_terms *terms, const struct bfd_packet *packet);

struct bfdd_arrival {
    bool valid;
    struct bfd_packet packet;
    struct address source;
    unsigned ifindex;
    int ttl;
};

/* False if nothing is waiting. */
bool bfdd_receive(int listener, struct bfdd_arrival *arrival);
