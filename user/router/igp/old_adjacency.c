#include "router/igp/old_adjacency.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <string.h>

#include "router/igp/isis_pdu.h"
#include "router/kernel/interfaces.h"
#include "router/process/thread.h"

#define PEER_INTERFACE IGP_INTERFACE "1"
#define MAX_FRAME_BYTES 16384
#define MOST_FRAMES 2000

int old_adjacency_open(struct old_adjacency *adjacency, struct error *err)
{
    if (!(adjacency->ifindex = if_nametoindex(PEER_INTERFACE)))
        return 0;
    const struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                        .sll_protocol = htons(ETH_P_ALL),
                                        .sll_ifindex = (int)adjacency->ifindex};

    adjacency->socket = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (adjacency->socket < 0 ||
        bind(adjacency->socket, (const struct sockaddr *)&address, sizeof address))
        return fail_system(err, errno, "cannot listen on " PEER_INTERFACE);
    return 0;
}

void old_adjacency_close(struct old_adjacency *adjacency)
{
    fd_close_if_open(&adjacency->socket);
}

int old_adjacency_end(struct old_adjacency *adjacency, struct error *err)
{
    struct netlink netlink = {0};

    old_adjacency_close(adjacency);
    if (!if_nametoindex(PEER_INTERFACE))
        return 0;
    int result = netlink_open(&netlink, 0, err) ?: interface_delete(&netlink, PEER_INTERFACE, err);

    netlink_close(&netlink);
    return result;
}

/* To all intermediate systems. The kernel writes the frame's length in place of the protocol. */
static void send_pdu(const struct old_adjacency *adjacency, const struct isis_pdu *pdu)
{
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_802_2),
                                  .sll_ifindex = (int)adjacency->ifindex,
                                  .sll_halen = ETH_ALEN,
                                  .sll_addr = {0x09, 0x00, 0x2b, 0, 0, 0x05}};
    struct iovec parts[] = {{ISIS_LLC_HEADER, ISIS_LLC_SIZE}, {(void *)pdu->bytes, pdu->size}};

    sendmsg(adjacency->socket,
            &(struct msghdr){&address, sizeof address, parts, .msg_iovlen = ARRAY_SIZE(parts)}, 0);
}

static void answer(const struct old_adjacency *adjacency, const uint8_t *pdu, size_t size)
{
    const struct igp_options *options = adjacency->options;
    unsigned level = isis_lsp_level(pdu, size);
    struct isis_hello hello;
    struct isis_pdu reply;
    struct error ignored;

    if (level && size >= ISIS_LSP_ENTRY_OFFSET + ISIS_ENTRY_SIZE)
        isis_write_ack(&reply, level, pdu + ISIS_LSP_ENTRY_OFFSET,
                       &adjacency->keys.levels[level - 1]);
    else if (!isis_read_hello(&hello, pdu, size, &ignored))
        isis_write_reply(&reply, &hello, options->has_scope ? options->scope : hello.levels & 2 ?: 1,
                         &adjacency->keys.hello);
    else
        return;
    send_pdu(adjacency, &reply);
}

void old_adjacency_work(struct old_adjacency *adjacency, const struct pollfd *fd)
{
    uint8_t frame[MAX_FRAME_BYTES];

    for (unsigned frames = 0; fd->revents && frames < MOST_FRAMES; frames++) {
        ssize_t size = recv(adjacency->socket, frame, sizeof frame, 0);

        if (size < 0)
            break;
        if (size > ISIS_LLC_SIZE && !memcmp(frame, ISIS_LLC_HEADER, ISIS_LLC_SIZE))
            answer(adjacency, frame + ISIS_LLC_SIZE, size - ISIS_LLC_SIZE);
    }
}

bool old_adjacency_is_listed(const struct lsdb_record *record)
{
    vec_each (adjacency, &record->adjacencies) {
        if (adjacency->neighbor == lsdb_isis_id(ISIS_LISTENER_ID, 0))
            return true;
    }
    return false;
}
