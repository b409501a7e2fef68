/* The frames that the daemon exchanges with its neighbours: ARP, neighbour discovery and BFD.
 * frames.c builds them and frames_read.c parses them.
 *
 * It resolves neighbours itself because the kernel forgets them when the carrier drops, and knows
 * nothing of a VLAN that has no device. */
#pragma once

#include "router/links/port.h"

/* RFC 5881 section 5 and RFC 4861 section 7.1: only a neighbour can deliver this TTL. */
#define NEIGHBOUR_TTL 255
/* RFC 5881 section 4. A port adds its slot. */
#define FIRST_SOURCE_PORT 49152

/* Enough of the IGPs to know a hello. */
#define OSPF_PROTOCOL 89
#define OSPF_HELLO_START 0x0201     /* version and type */
#define ISIS_FRAME_START 0xfefe0383 /* the LLC header and the protocol's first byte */
#define ISIS_TYPE_AT 7
#define ISIS_FIRST_HELLO 15
#define ISIS_LAST_HELLO 17

struct echo_payload {
    uint32_t token, number;
    uint16_t magic, report; /* in network order */
};

struct frame_out {
    size_t size;
    uint8_t bytes[96];
};

enum question {
    QUESTION_TO_ALL,
    QUESTION_TO_NEIGHBOUR,
    /* To the neighbour, from an address that the kernel never uses. So whoever sees the answer
     * knows that this very frame arrived. */
    QUESTION_MARKED,
};

enum echo_kind {
    ECHO_PLAIN,      /* from and to the port's own address */
    ECHO_UNROUTABLE, /* from and to 127.0.0.1 */
};

/* The Ethernet header alone, with the port's tag. */
struct frame_out frame_header(const struct port *port, const uint8_t *to, uint16_t protocol);
/* An ARP request or a neighbour solicitation for TARGET. */
struct frame_out frame_question(const struct port *port, const struct address *target,
                                enum question kind);
/* Tells the holder of MAC and ASKER where the port's IPv4 address is. */
struct frame_out frame_arp_reply(const struct port *port, const uint8_t *mac,
                                 const struct address *asker);
struct frame_out frame_echo(const struct port *port, enum echo_kind kind, uint32_t token,
                            uint32_t number, uint16_t report);
struct frame_out frame_bfd(const struct port *port, const struct bfd_packet *packet);

/* The source of a QUESTION_MARKED: 0.0.0.0 (RFC 5227), or a link-local address of its own. */
struct address frame_marked_source(const struct port *port, unsigned version);
/* The address that RFC 4291 makes of a MAC address. */
struct address frame_link_local(const uint8_t *mac);

enum frame_kind {
    FRAME_OTHER,
    FRAME_ANSWER,   /* tells `destination` where `source` is */
    FRAME_QUESTION, /* says where `source` is, and asks for `destination` */
    FRAME_HELLO,    /* of an IGP; `source` and `link_local` are the sender's, if it names them */
    FRAME_ECHO,
    FRAME_BFD,
    FRAME_MESSAGE, /* a struct guard_message may follow the Ethernet header */
};

struct frame_in {
    enum frame_kind kind;
    struct address source, destination, link_local;
    uint8_t mac[ETH_ALEN], to[ETH_ALEN]; /* of the sender, and of the receiver */
    uint16_t slot;                       /* of the port that sent an echo */
    uint32_t token, number;
    struct bfd_packet bfd;
};

/* BYTES is an Ethernet frame from which the kernel has taken any tag. */
struct frame_in frame_parse(const uint8_t *bytes, size_t size);
