#include "router/igp/ospf_api.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "router/kernel/sockets.h"
#include "router/thread.h"

#define API_VERSION 1
#define OSPF_PROTOCOL 89
#define READ_BYTES (256 << 10)
#define PORT_ATTEMPTS 20

struct header {
    uint8_t version, type;
    uint16_t length; /* of the body */
    uint32_t sequence;
};

struct filter {
    uint16_t types;
    uint8_t origin, area_count;
};

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
}

/* Returns the port, or 0. A PORT of 0 lets the kernel choose. */
static uint16_t bind_socket(int *fd, uint16_t port)
{
    struct sockaddr_in address = loopback(port);

    fd_close_if_open(fd);
    *fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (bind(*fd, (struct sockaddr *)&address, sizeof address) ||
        getsockname(*fd, (struct sockaddr *)&address, &(socklen_t){sizeof address}))
        return 0;
    return ntohs(address.sin_port);
}

static int bind_neighbouring_ports(struct ospf_api *api, struct error *err)
{
    for (unsigned attempt = 0; attempt < PORT_ATTEMPTS; attempt++) {
        uint16_t port = bind_socket(&api->requests, 0);

        if (port && port < UINT16_MAX && bind_socket(&api->listener, port + 1) &&
            !listen(api->listener, 1))
            return 0;
    }
    return fail_system(err, errno, "cannot open two ports on 127.0.0.1 for ospfd's API");
}

/* An instance opens a raw socket for OSPF, which also shows ospfd's user. */
bool ospf_api_has_instance(void)
{
    return sockets_find_raw(OSPF_PROTOCOL, &(struct open_socket){0});
}

static int find_ospfd(struct ospf_api *api, struct error *err)
{
    struct open_socket instance, listener;

    if (!sockets_find_raw(OSPF_PROTOCOL, &instance))
        return fail_input(err, "ospfd is not running, or has no \"router ospf\"");
    if (!sockets_find_listener(OSPF_API_PORT, &listener))
        return fail_input(err, "ospfd's API is off; add -a to ospfd_options in /etc/frr/daemons");
    if (listener.owner && listener.owner != instance.owner)
        return fail_input(err, "port %u belongs to user %u, who does not run ospfd", OSPF_API_PORT,
                          listener.owner);
    api->owner = listener.owner;
    api->is_exposed = !listener.on_loopback;
    return 0;
}

int ospf_api_open(struct ospf_api *api, struct error *err)
{
    const struct sockaddr_in server = loopback(OSPF_API_PORT);

    if (find_ospfd(api, err) || bind_neighbouring_ports(api, err))
        return -1;
    if (connect(api->requests, (const struct sockaddr *)&server, sizeof server) &&
        errno != EINPROGRESS)
        return fail_system(err, errno, "cannot connect to ospfd's API");
    return 0;
}

void ospf_api_close(struct ospf_api *api)
{
    fd_close_if_open(&api->requests);
    fd_close_if_open(&api->listener);
    fd_close_if_open(&api->notices);
    vec_free(&api->input);
    *api = OSPF_API_CLOSED;
}

void ospf_api_watch(const struct ospf_api *api, struct pollfd *fds)
{
    fds[0] = (struct pollfd){api->requests, POLLIN, 0};
    fds[1] = (struct pollfd){ospf_api_is_ready(api) ? api->notices : api->listener, POLLIN, 0};
}

static int accept_notices(struct ospf_api *api, struct error *err)
{
    struct open_socket caller;

    api->notices = accept4(api->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    fd_close_if_open(&api->listener);
    if (api->notices < 0 || !sockets_find_peer(api->notices, &caller) ||
        (caller.owner && caller.owner != api->owner))
        return fail_system(err, 0, "the connection back from ospfd's API is not ospfd's");
    return 0;
}

/* Returns how many bytes came, or -1. */
static ssize_t read_some(int fd, void *buffer, size_t room, struct error *err)
{
    ssize_t size = recv(fd, buffer, room, 0);

    if (size < 0 && errno == EAGAIN)
        return 0;
    return size > 0 ? size : fail_system(err, size ? errno : 0, "ospfd has closed its API");
}

int ospf_api_receive(struct ospf_api *api, const struct pollfd *fds, struct error *err)
{
    uint8_t replies[256];

    /* The replies say only that a request was taken. */
    if (fds[0].revents && read_some(api->requests, replies, sizeof replies, err) < 0)
        return -1;
    if (!fds[1].revents)
        return 0;
    if (!ospf_api_is_ready(api))
        return accept_notices(api, err);

    vec_reserve(&api->input, READ_BYTES);
    api->input.count -= api->consumed;
    memmove(api->input.at, api->input.at + api->consumed, api->input.count);
    api->consumed = 0;
    ssize_t size = read_some(api->notices, api->input.at + api->input.count, READ_BYTES, err);
    if (size < 0)
        return -1;
    api->input.count += size;
    return 0;
}

bool ospf_api_next(struct ospf_api *api, struct ospf_api_message *message)
{
    size_t left = api->input.count - api->consumed;
    struct header header;

    if (left < sizeof header)
        return false;
    const uint8_t *start = api->input.at + api->consumed;
    memcpy(&header, start, sizeof header);
    *message = (struct ospf_api_message){header.type, start + sizeof header, ntohs(header.length)};
    if (left < sizeof header + message->size)
        return false;
    api->consumed += sizeof header + message->size;
    return true;
}

/* A connection that cannot take these few bytes has ended, which ospf_api_receive will say.
 * Every request gets the filter, even one that has no use for it: FRR 8.4 crashes on an empty body.
 */
void ospf_api_request(struct ospf_api *api, enum ospf_api_type type, enum ospf_api_origin origin)
{
    const struct {
        struct header header;
        struct filter filter;
    } request = {{API_VERSION, type, htons(sizeof(struct filter)), htonl(++api->sequence)},
                 {UINT16_MAX, origin, 0}};

    send(api->requests, &request, sizeof request, MSG_NOSIGNAL);
}
