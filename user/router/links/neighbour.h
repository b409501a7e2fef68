/* The router or gateway at the far end of a port: who it is, and the state of each kind of probe.
 * Times are monotonic. */
#pragma once

#include <linux/if_ether.h>

#include "router/links/bfd.h"
#include "router/links/echo.h"
#include "router/links/tally.h"
#include "util/address.h"

/* ARP and neighbour discovery (questions.c). */
struct questions {
    uint64_t asked_at, interval_ns;
    unsigned unanswered; /* since the last answer */
    unsigned unexcused;  /* since any frame last arrived */
    bool ever_answered;
};

/* Whether frames that XDP redirects reach the neighbour (redirects.c). */
struct redirect_check {
    uint64_t next_at;
    unsigned sent;        /* in this round */
    unsigned lost_rounds; /* in a row, in which only the kernel's frame was answered */
    bool kernel_answered; /* in this round */
    bool concluded, has_worked, fails;
};

/* A single-hop BFD session (probe_bfd.c). */
struct neighbour_bfd {
    struct bfd_session session;
    struct address local, remote;
    uint64_t speaks_at; /* it sends nothing before then */
    bool expected;      /* it has been up, and neither end has turned it off */
    uint64_t due_at;    /* by when a session that an earlier daemon had must be back, or 0 */
};

struct neighbour {
    /* What the topology says. */
    struct address ipv4, ipv6;
    uint16_t index;   /* beside an IGP, where a link's id can change: its SID index; otherwise 0 */
    bool stock;       /* it is not expected to run Sidestep */
    bool is_believed; /* a guard that is probed only to learn that it is one */
    bool fixed_mac;   /* `mac` is given, and is not learnt */
    bool bfd_offered; /* BFD is only on offer, as the neighbour may not be configured for it */
    uint32_t question_interval_us; /* nonzero if it is watched by ARP when nothing better runs */

    /* What has been found out. It passes to the port's successor after an update. */
    bool resolved; /* stays so when the carrier drops */
    uint8_t mac[ETH_ALEN];
    struct address link_local; /* if it has been seen */
    bool alive;                /* the verdict of the probes */
    uint64_t awaited_since;    /* while the XDP program looks out for its frames; otherwise 0 */
    uint64_t absence_told_at;  /* by links_take_absentee; 0 once an echo has returned since */
    bool guards;               /* its guard has answered on this link, and has not gone since */
    bool has_left;             /* it has said so, and the other guards are yet to be told */
    uint8_t tunnel_version;    /* of the IP packets in which it has answered */
    uint32_t other_frames;     /* see kind_guard.c */
    struct questions questions;
    struct redirect_check redirects;
    struct neighbour_bfd bfd;
    struct echo echo;
    uint32_t first_answers; /* echoes that have returned without being repeated */
    struct tallies tallies;
    struct loss loss;
};

static inline bool neighbour_has_address(const struct neighbour *neighbour)
{
    return neighbour->ipv4.version || neighbour->ipv6.version;
}

/* Whether redirects to it can be checked. Its echoes may be lost for the very same fault, so it is
 * enough that its probes arrive. */
static inline bool neighbour_is_checkable(const struct neighbour *neighbour)
{
    return neighbour_has_address(neighbour) &&
           (neighbour->alive || echo_is_heard(&neighbour->echo));
}

static inline bool neighbour_owns(const struct neighbour *neighbour, const struct address *address)
{
    return address->version &&
           (address_equal(address, &neighbour->ipv4) || address_equal(address, &neighbour->ipv6) ||
            address_equal(address, &neighbour->link_local));
}

/* Whether answers to ARP or neighbour discovery now decide if it is alive. One whose MAC address
 * is given may never answer, and is judged only once it has. */
static inline bool neighbour_is_questioned(const struct neighbour *neighbour)
{
    return neighbour->question_interval_us && neighbour->resolved && !neighbour->bfd.expected &&
           neighbour_has_address(neighbour) &&
           (!neighbour->fixed_mac || neighbour->questions.ever_answered);
}

static inline bool address_is_link_local(const struct address *address)
{
    return address->version == 6 && address->bytes[0] == 0xfe && address->bytes[1] >> 6 == 2;
}
