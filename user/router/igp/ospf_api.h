/* A connection to the API that FRR's ospfd offers when it is started with -a.
 *
 * It is two TCP connections on the loopback. The client opens the first, for requests and their
 * replies. ospfd then connects back to the client's port + 1, and sends its notices there. The API
 * has no authentication, so the client checks who owns the sockets at the other end. */
#pragma once

#include <poll.h>
#include <stdbool.h>

#include "util/vec.h"

#define OSPF_API_PORT 2607
#define OSPF_API_DESCRIPTORS 2

enum ospf_api_type {
    OSPF_API_REGISTER_EVENT = 3,
    OSPF_API_SYNC_LSDB = 4,
    OSPF_API_LSA_UPDATE = 12,
    OSPF_API_LSA_DELETE = 13,
    OSPF_API_SYNC_ROUTER_ID = 19,
    OSPF_API_ROUTER_ID = 20,
};

struct ospf_api_message {
    enum ospf_api_type type;
    const uint8_t *body; /* valid until the next ospf_api_receive */
    size_t size;
};

struct ospf_api {
    int requests, listener, notices; /* each may be -1 */
    uint32_t owner;                  /* ospfd's user id */
    bool is_exposed;                 /* ospfd listens on more than the loopback */
    uint32_t sequence;
    VEC(uint8_t) input;
    size_t consumed;
};

#define OSPF_API_CLOSED ((struct ospf_api){.requests = -1, .listener = -1, .notices = -1})

/* Begins to connect, without waiting. Call ospf_api_close after any failure. */
int ospf_api_open(struct ospf_api *api, struct error *err);
void ospf_api_close(struct ospf_api *api);

/* Whether ospfd has connected back, so that requests can be sent. */
static inline bool ospf_api_is_ready(const struct ospf_api *api)
{
    return api->notices >= 0;
}

/* Fills OSPF_API_DESCRIPTORS entries for poll. */
void ospf_api_watch(const struct ospf_api *api, struct pollfd *fds);
/* Reads what has come. Fails when the connection has ended. */
int ospf_api_receive(struct ospf_api *api, const struct pollfd *fds, struct error *err);
/* False if no whole notice is left of what was read. */
bool ospf_api_next(struct ospf_api *api, struct ospf_api_message *message);

enum ospf_api_origin {
    OSPF_API_OWN_LSAS = 1,
    OSPF_API_ALL_LSAS = 2,
};

/* A request for LSAs is for those of every type and area. */
void ospf_api_request(struct ospf_api *api, enum ospf_api_type type, enum ospf_api_origin origin);
/* Whether ospfd has `router ospf`. FRR 8.4 listens without it too, and crashes on a request. */
bool ospf_api_has_instance(void);
