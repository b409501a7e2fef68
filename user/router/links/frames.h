/* The frames that the daemon exchanges with its neighbours: ARP, neighbour discovery and BFD.
 *
 * It resolves neighbours itself because the kernel forgets them when the carrier drops, and knows
 * nothing of a VLAN that has no device. */
#pragma once

#include <linux/filter.h>

#include "router/links/port.h"

struct frame_out {
    size_t size;
    uint8_t bytes[96];
};

/* A request for the neighbour, or with TO a reply to that address. */
struct frame_out frame_arp(const struct port *port, const uint8_t *to);
struct frame_out frame_solicitation(const struct port *port);
/* TOKEN tells this daemon's probes from those of an earlier one. */
struct frame_out frame_echo(const struct port *port, uint32_t token, uint32_t number);
struct frame_out frame_bfd(const struct port *port, const struct bfd_packet *packet);

enum frame_kind {
    FRAME_OTHER,
    FRAME_NEIGHBOUR, /* says where `source` is */
    FRAME_QUESTION,  /* does too, and asks for `destination` */
    FRAME_ECHO,
    FRAME_BFD,
};

struct frame_in {
    enum frame_kind kind;
    struct address source, destination;
    uint8_t mac[ETH_ALEN]; /* of the sender */
    uint32_t token, number;
    struct bfd_packet bfd;
};

/* BYTES is an Ethernet frame from which the kernel has taken any tag. */
struct frame_in frame_parse(const uint8_t *bytes, size_t size);

/* Keeps other traffic from waking the reader. */
extern const struct sock_fprog frame_filter;
