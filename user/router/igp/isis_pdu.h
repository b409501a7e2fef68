/* The IS-IS packets that carry no link state: hellos, and the lists of LSPs called sequence number
 * PDUs (SNPs). ISO 10589 section 9; RFC 5303 for the three-way handshake. */
#pragma once

#include "router/igp/isis_keys.h"

/* The system id under which release 0.2 was its isisd's neighbour. It has no LSP. */
#define ISIS_LISTENER_ID 0x535353535353

/* What stands before a PDU in a frame. */
#define ISIS_LLC_HEADER "\xfe\xfe\x03"
#define ISIS_LLC_SIZE 3
/* The EtherType of frames that are too long for a length field, as padded hellos often are. */
#define ISIS_JUMBO_ETHERTYPE 0x8870

enum isis_handshake {
    ISIS_HANDSHAKE_UP,
    ISIS_HANDSHAKE_INITIALIZING,
    ISIS_HANDSHAKE_DOWN,
};

struct isis_tlv {
    const uint8_t *value; /* inside the PDU; NULL if it has no such TLV */
    uint8_t length;
};

struct isis_hello {
    lsdb_id sender;
    lsdb_id lan;       /* 0 in a point-to-point hello */
    uint8_t lan_level; /* likewise */
    uint8_t levels;    /* 1, 2, or 3 for both */
    uint16_t hold_seconds;
    struct address ipv4, ipv6; /* the first of each on the sender's interface */
    struct isis_tlv areas, protocols, topologies;

    bool has_handshake;
    enum isis_handshake handshake;
    uint32_t circuit;
};

/* One to send. */
struct isis_pdu {
    uint8_t bytes[1400];
    size_t size;
};

int isis_read_hello(struct isis_hello *hello, const uint8_t *pdu, size_t size, struct error *err);

/* The hello that makes an adjacency at LEVEL with the sender of HEARD. */
void isis_write_reply(struct isis_pdu *pdu, const struct isis_hello *heard, unsigned level,
                      const struct isis_key *key);

/* The partial SNP that acknowledges one LSP, given by its entry. */
void isis_write_ack(struct isis_pdu *pdu, unsigned level, const uint8_t *entry,
                    const struct isis_key *key);
