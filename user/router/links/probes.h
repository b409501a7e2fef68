/* The kinds of probe, which the prober thread runs for each port while it holds the links' lock.
 *
 * A _take function gets the frames that come back. A _tend function sends what is due, and returns
 * when it next has something to do, or NEVER. Its NOW is a time after which the socket was read
 * empty, so whatever was due back by then has been seen.
 *
 * Probes leave through the kernel, whose queue puts them ahead of data. The way that data takes is
 * proved twice over: the neighbour's XDP program returns each echo by redirect, and redirects.c
 * sends questions through this router's own program. */
#pragma once

#include <string.h>

#include "router/links/frames.h"
#include "router/links/records.h"

static inline bool probe_send(const struct links *links, const struct port *port,
                              struct frame_out frame)
{
    return packet_send(links->packet_socket, port->device.ifindex, frame.bytes, frame.size);
}

static inline bool probe_is_from_neighbour(const struct port *port, const struct frame_in *frame)
{
    return port->neighbour.resolved && !memcmp(frame->mac, port->neighbour.mac, ETH_ALEN);
}

void probe_echo_take(const struct links *links, struct port *port, const struct frame_in *frame,
                     uint64_t now);
/* Returns whether the probe left. A guard's probes differ only in their frames. */
typedef bool echo_sender(const struct links *links, const struct port *port, uint32_t number,
                         uint16_t report);
echo_sender probe_echo_send;
uint64_t probe_echo_tend(struct links *links, struct port *port, echo_sender *send, uint64_t now);
/* An echo of this port's has returned. False if it was not awaited. */
bool probe_echo_note_answer(struct port *port, uint32_t number, uint64_t now);

/* Puts the headers around a struct guard_message and sends it. Returns whether it left. */
typedef bool message_sender(const struct links *links, const struct port *port, const void *message,
                            size_t size);
void probe_tally_take(struct links *links, struct port *port, const void *message, size_t size,
                      uint64_t now);
uint64_t probe_tally_tend(struct links *links, struct port *port, message_sender *send,
                          uint64_t now);
/* For every port, once it has been judged. */
void probe_tally_review(struct links *links, struct port *port, uint64_t now);

void probe_bfd_take(struct port *port, const struct frame_in *frame, uint64_t now);
uint64_t probe_bfd_tend(struct links *links, struct port *port, uint64_t now);

/* Forwarding goes on without the daemon, so these tell the neighbour that its end is no failure. */
void probe_echo_leave(const struct links *links, const struct port *port);
void probe_bfd_leave(const struct links *links, struct port *port);

void questions_take(const struct links *links, struct port *port, const struct frame_in *frame);
uint64_t questions_tend(struct links *links, struct port *port, uint64_t now);

void redirects_take(struct port *port, const struct frame_in *frame, uint64_t now);
uint64_t redirects_tend(const struct links *links, struct port *port, uint64_t now);

/* The bodies of the threads. */
void *carrier_watch(void *links);
void *carrier_deputy(void *links);
void *prober_run(void *links);
