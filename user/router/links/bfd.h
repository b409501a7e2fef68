/* Bidirectional Forwarding Detection in asynchronous mode, without authentication (RFC 5880).
 * It keeps no clock and sends nothing itself. Intervals are in microseconds, times in nanoseconds.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BFD_PACKET_SIZE 24

enum bfd_state {
    BFD_ADMIN_DOWN,
    BFD_DOWN,
    BFD_INIT,
    BFD_UP,
};
extern const char *const bfd_state_names[];

enum bfd_diagnostic {
    BFD_NO_DIAGNOSTIC = 0,
    BFD_TIME_EXPIRED = 1,
    BFD_NEIGHBOUR_DOWN = 3,
    BFD_PATH_DOWN = 5,
    BFD_ADMINISTRATIVE = 7,
};

struct bfd_packet {
    enum bfd_state state;
    uint8_t diagnostic, multiplier;
    bool poll, final, demand;
    uint32_t my_discriminator, your_discriminator;
    uint32_t desired_tx, required_rx;
};

/* False for what section 6.8.6 discards before it looks for a session. */
bool bfd_parse(const uint8_t *bytes, size_t size, struct bfd_packet *packet);
void bfd_write(const struct bfd_packet *packet, uint8_t bytes[BFD_PACKET_SIZE]);

struct bfd_session {
    struct bfd_packet local;  /* what it says */
    struct bfd_packet remote; /* what it last heard */
    uint32_t interval;        /* wanted while it is up */
    /* Until a Poll Sequence ends, the safer of the old and the new (section 6.8.3). */
    uint32_t tx_in_use, rx_in_use;
    bool held;   /* down by this side's choice */
    bool urgent; /* something changed, so send without waiting */
    uint64_t last_sent, last_heard;
    uint64_t last_arrival; /* of any other frame from the neighbour */
    unsigned jitter;       /* percent of the interval until the next packet */
    uint64_t random;
};

void bfd_init(struct bfd_session *session, uint32_t discriminator, uint32_t interval,
              uint8_t multiplier);
void bfd_configure(struct bfd_session *session, uint32_t interval, uint8_t multiplier);
/* Keeps it in BFD_DOWN or BFD_ADMIN_DOWN until bfd_release. */
void bfd_hold(struct bfd_session *session, enum bfd_state state);
void bfd_release(struct bfd_session *session);

void bfd_receive(struct bfd_session *session, const struct bfd_packet *packet, uint64_t now);
/* When the neighbour's next packet is overdue, or UINT64_MAX unless the session is up. A full link
 * loses BFD packets too, so from then on `last_arrival` keeps the session up, for a while. */
uint64_t bfd_overdue_at(const struct bfd_session *session);
/* Runs the timers. Returns whether PACKET is to be sent; then call it again. */
bool bfd_advance(struct bfd_session *session, uint64_t now, struct bfd_packet *packet);
/* When bfd_advance next has something to do, or UINT64_MAX. */
uint64_t bfd_deadline(const struct bfd_session *session);
