#include "router/kernel/sockets.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RAW_TABLE "/proc/thread-self/net/raw"
#define TCP_TABLE "/proc/thread-self/net/tcp"

/* The words of a line in those tables. */
enum column {
    COLUMN_LOCAL = 1,
    COLUMN_REMOTE = 2,
    COLUMN_OWNER = 7,
    COLUMN_COUNT,
};

struct endpoint {
    uint32_t address; /* in network byte order */
    uint16_t port;
};

/* As in "0100007F:0A2F". */
static struct endpoint endpoint_of(const char *text)
{
    char *colon;
    uint32_t address = strtoul(text, &colon, 16);

    return (struct endpoint){address, *colon == ':' ? strtoul(colon + 1, NULL, 16) : 0};
}

static bool line_matches(char *line, struct endpoint local, uint16_t remote_port,
                         struct open_socket *found)
{
    char *words[COLUMN_COUNT], *rest = NULL;

    for (unsigned i = 0; i < COLUMN_COUNT; i++) {
        words[i] = strtok_r(i ? NULL : line, " ", &rest);
        if (!words[i])
            return false;
    }
    struct endpoint bound = endpoint_of(words[COLUMN_LOCAL]);
    *found = (struct open_socket){.owner = strtoul(words[COLUMN_OWNER], NULL, 10),
                                  .on_loopback = ntohl(bound.address) >> 24 == IN_LOOPBACKNET};
    return bound.port == local.port && (!bound.address || bound.address == local.address) &&
           endpoint_of(words[COLUMN_REMOTE]).port == remote_port;
}

static bool find(const char *table, struct endpoint local, uint16_t remote_port,
                 struct open_socket *found)
{
    FILE *stream = fopen(table, "re");
    bool matched = false;
    char line[256];

    if (!stream)
        return false;
    while (!matched && fgets(line, sizeof line, stream))
        matched = line_matches(line, local, remote_port, found);
    fclose(stream);
    return matched;
}

/* The table shows a raw socket's protocol as its port. */
bool sockets_find_raw(uint8_t protocol, struct open_socket *found)
{
    return find(RAW_TABLE, (struct endpoint){.port = protocol}, 0, found);
}

bool sockets_find_listener(uint16_t port, struct open_socket *found)
{
    return find(TCP_TABLE, (struct endpoint){htonl(INADDR_LOOPBACK), port}, 0, found);
}

bool sockets_find_peer(int fd, struct open_socket *found)
{
    struct sockaddr_in near = {0}, far = {0};

    return !getsockname(fd, (struct sockaddr *)&near, &(socklen_t){sizeof near}) &&
           !getpeername(fd, (struct sockaddr *)&far, &(socklen_t){sizeof far}) &&
           find(TCP_TABLE, (struct endpoint){far.sin_addr.s_addr, ntohs(far.sin_port)},
                ntohs(near.sin_port), found);
}
