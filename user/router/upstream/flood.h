/* Sends and receives adverts, in frames between neighbours that no router forwards. */
#pragma once

#include "router/links/links.h"
#include "router/upstream/adverts.h"

/* What upstream/ needs of a core port. */
struct core_port {
    uint16_t number, slot, link, neighbour; /* the last is a SID index, or 0 if the file has it */
    unsigned ifindex;                       /* where the kernel sees its frames */
    uint8_t mac[ETH_ALEN];                  /* the neighbour's */
    bool has_failed, is_heard;
};

struct flood {
    int socket;
    struct core_port ports[FIB_MAX_PORTS];
    unsigned port_count;
    advert_vec adverts; /* of the other routers */
    struct advert own;  /* as last issued */
    uint64_t issue_at, repeat_ns;
};

int flood_open(struct flood *flood, struct error *err);
void flood_close(struct flood *flood);

/* Takes the links' lock. */
void flood_look_at_ports(struct flood *flood, struct links *links);
/* Reads what has come, and passes on what is new. It keeps only adverts of TOPOLOGY's routers, and
 * none if that is NULL. */
void flood_receive(struct flood *flood, const struct topology *topology, uint64_t now);
/* Issues OWN, whose count is ignored, if it is news or due again. Returns when to call again. */
uint64_t flood_issue(struct flood *flood, struct advert own, uint64_t now);
