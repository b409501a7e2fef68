/* Checks that data can leave by a port. A driver, or a veth's peer, may drop every frame that XDP
 * redirects to it while the kernel's own frames pass, and nothing tells the sender.
 *
 * So once a second a question for the neighbour is handed to the XDP program, over the host's
 * veth, and redirected as data is. If a round of these goes unanswered, one is sent through the
 * kernel. When only that one is answered, round after round, the port is out of use until a
 * redirected one is answered again. If neither is, nothing follows: other probes judge the link. */
#include <arpa/inet.h>

#include "router/links/probes.h"

#define REST_NS SECOND
#define FAILED_REST_NS (200 * MILLISECOND)
#define UNANSWERED_REST_NS (10 * SECOND)

/* A round is long enough that a full link does not lose all of it. */
#define ROUND 32
#define SPACING_NS (10 * MILLISECOND)
#define KERNEL_WAIT_NS (300 * MILLISECOND)
/* Lost in a row before the port goes out of use: if it has never worked, and if it has. */
#define FIRST_ROUNDS 2
#define LATER_ROUNDS 4

static const struct address *target_of(const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;

    return neighbour->ipv4.version && port->device.ipv4.version ? &neighbour->ipv4
                                                                : &neighbour->ipv6;
}

void redirects_take(struct port *port, const struct frame_in *frame, uint64_t now)
{
    struct redirect_check *check = &port->neighbour.redirects;
    const struct address marked = frame_marked_source(port, frame->source.version);

    if (!check->sent || !address_equal(&frame->source, target_of(port)) ||
        !address_equal(&frame->destination, &marked))
        return;
    if (check->sent > ROUND)
        check->kernel_answered = true;
    else
        *check = (struct redirect_check){now + REST_NS, .concluded = true, .has_worked = true};
}

/* Returns whether the XDP program has it. */
static bool send_by_redirect(const struct links *links, const struct port *port)
{
    const struct port *host = &links->ports.at[FIB_HOST_PORT];
    const struct frame_out frame = frame_question(port, target_of(port), QUESTION_MARKED);
    struct {
        struct fib_check header;
        uint8_t frame[sizeof frame.bytes];
    } wrapped = {{.ethertype = htons(FIB_CHECK_ETHERTYPE), .port = port - links->ports.at}, {0}};

    /* Forwarding leaves broadcasts alone. */
    memset(wrapped.header.destination, 0xff, ETH_ALEN);
    memcpy(wrapped.frame, frame.bytes, frame.size);
    return host->health.carrier && !links->retiring &&
           packet_send(links->packet_socket, host->device.veth_peer, (const uint8_t *)&wrapped,
                       sizeof wrapped.header + frame.size);
}

/* Returns how long to rest. */
static uint64_t end_round(struct redirect_check *check)
{
    bool lost = check->kernel_answered;

    check->lost_rounds = lost ? check->lost_rounds + 1 : 0;
    check->fails = check->lost_rounds >= (check->has_worked ? LATER_ROUNDS : FIRST_ROUNDS);
    check->concluded |= check->fails || !lost;
    check->sent = 0;
    check->kernel_answered = false;
    return lost ? 0 : check->has_worked ? REST_NS : UNANSWERED_REST_NS;
}

/* Returns how long to wait. */
static uint64_t step(const struct links *links, struct port *port)
{
    struct redirect_check *check = &port->neighbour.redirects;

    if (check->fails) {
        check->sent = send_by_redirect(links, port);
        return FAILED_REST_NS;
    }
    if (check->sent < ROUND) {
        check->sent += send_by_redirect(links, port);
        /* Late answers must not pass for the kernel's. */
        return check->sent == ROUND ? 10 * SPACING_NS : SPACING_NS;
    }
    if (check->sent++ > ROUND)
        return end_round(check);
    probe_send(links, port, frame_question(port, target_of(port), QUESTION_MARKED));
    return KERNEL_WAIT_NS;
}

uint64_t redirects_tend(const struct links *links, struct port *port, uint64_t now)
{
    struct redirect_check *check = &port->neighbour.redirects;

    if (!target_of(port)->version)
        check->concluded = true;
    if (!target_of(port)->version || !neighbour_is_checkable(&port->neighbour)) {
        check->next_at = check->sent = check->lost_rounds = 0;
        return NEVER;
    }
    if (now >= check->next_at)
        check->next_at = now + step(links, port);
    return check->next_at;
}
