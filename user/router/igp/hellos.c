#include "router/igp/hellos.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/param.h>

#include "router/process/thread.h"
#include "util/clock.h"

/* Most vendors send a hello every 10 s, and FRR every 3 s. */
#define WARM_UP_NS (12 * SECOND)
#define MAX_ROUTERS 4096
#define MAX_FRAME_BYTES 16384
#define MOST_FRAMES 200

int hellos_open(struct hellos *hellos, struct error *err)
{
    static const uint16_t protocols[HELLOS_DESCRIPTORS] = {ETH_P_802_2, ISIS_JUMBO_ETHERTYPE};

    for (unsigned i = 0; i < HELLOS_DESCRIPTORS; i++) {
        hellos->sockets[i] =
            socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, htons(protocols[i]));
        if (hellos->sockets[i] < 0)
            return fail_system(err, errno, "cannot listen for IS-IS hellos");
    }
    hellos->since = clock_ns();
    return 0;
}

void hellos_close(struct hellos *hellos)
{
    for (unsigned i = 0; i < HELLOS_DESCRIPTORS; i++)
        fd_close_if_open(&hellos->sockets[i]);
    vec_free(&hellos->routers);
}

void hellos_watch(const struct hellos *hellos, struct pollfd *fds)
{
    for (unsigned i = 0; i < HELLOS_DESCRIPTORS; i++)
        fds[i] = (struct pollfd){hellos->sockets[i], POLLIN, 0};
}

bool hellos_are_warming_up(const struct hellos *hellos)
{
    return hellos->since && clock_ns() < hellos->since + WARM_UP_NS;
}

const struct heard_router *hellos_find(const struct hellos *hellos, unsigned ifindex, lsdb_id id)
{
    vec_each (router, &hellos->routers) {
        if (router->ifindex == ifindex && router->id == id)
            return router;
    }
    return NULL;
}

/* A full table gives up the router that has been silent longest. */
static struct heard_router *entry_for(struct hellos *hellos, unsigned ifindex, lsdb_id id)
{
    struct heard_router *entry = (struct heard_router *)hellos_find(hellos, ifindex, id);

    if (entry)
        return entry;
    if (hellos->routers.count < MAX_ROUTERS)
        vec_push(&hellos->routers, (struct heard_router){0});
    entry = vec_last(&hellos->routers);
    vec_each (router, &hellos->routers) {
        if (router->heard_at < entry->heard_at)
            entry = router;
    }
    *entry = (struct heard_router){.ifindex = ifindex, .id = id};
    return entry;
}

static bool says_the_same(const struct heard_router *a, const struct heard_router *b)
{
    return a->lans[0] == b->lans[0] && a->lans[1] == b->lans[1] && a->adjacent == b->adjacent &&
           a->overdue == b->overdue && !memcmp(a->mac, b->mac, ETH_ALEN) &&
           address_equal(&a->ipv4, &b->ipv4) && address_equal(&a->ipv6, &b->ipv6);
}

static void note(struct hellos *hellos, const struct sockaddr_ll *from,
                 const struct isis_hello *hello)
{
    struct heard_router *router = entry_for(hellos, from->sll_ifindex, hello->sender);
    const struct heard_router before = *router;
    uint64_t now = clock_ns(), third_of_hold = hello->hold_seconds * SECOND / 3;

    memcpy(router->mac, from->sll_addr, ETH_ALEN);
    router->ipv4 = hello->ipv4;
    router->ipv6 = hello->ipv6;
    router->adjacent = !hello->has_handshake || hello->handshake == ISIS_HANDSHAKE_UP;
    router->overdue = false;
    if (hello->lan_level)
        router->lans[hello->lan_level - 1] = hello->lan;
    /* A hello does not state its interval, but that is at most a third of its holding time. */
    router->longest_gap =
        MIN(MAX(before.longest_gap, before.heard_at ? now - before.heard_at : 0), third_of_hold);
    router->heard_at = now;
    hellos->changes += !says_the_same(&before, router);
}

static bool receive(struct hellos *hellos, int fd)
{
    uint8_t frame[MAX_FRAME_BYTES];
    struct sockaddr_ll from = {0};
    struct isis_hello hello;
    struct error malformed;
    ssize_t size =
        recvfrom(fd, frame, sizeof frame, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from});

    /* A frame of a VLAN that this host is not in counts as meant for another. */
    if (size > ISIS_LLC_SIZE && from.sll_pkttype != PACKET_OTHERHOST &&
        !memcmp(frame, ISIS_LLC_HEADER, ISIS_LLC_SIZE) &&
        !isis_read_hello(&hello, frame + ISIS_LLC_SIZE, size - ISIS_LLC_SIZE, &malformed))
        note(hellos, &from, &hello);
    return size >= 0;
}

void hellos_work(struct hellos *hellos, const struct pollfd *fds)
{
    for (unsigned i = 0; i < HELLOS_DESCRIPTORS; i++) {
        for (unsigned frames = 0; fds[i].revents && frames < MOST_FRAMES; frames++) {
            if (!receive(hellos, hellos->sockets[i]))
                break;
        }
    }
    uint64_t now = clock_ns();
    vec_each (router, &hellos->routers) {
        uint64_t gap = MAX(router->longest_gap, SECOND);

        if (!router->overdue && now > router->heard_at + gap + gap / 2) {
            router->overdue = true;
            hellos->changes++;
        }
    }
}
