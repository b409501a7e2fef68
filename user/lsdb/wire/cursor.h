/* What the decoders share: reading big-endian fields without running past the end of a packet.
 *
 * A read that does not fit yields zeros, empties the cursor and sets a flag that all the cursors of
 * one packet share. So a decoder reads straight on, and its caller checks the flag once. */
#pragma once

#include "lsdb/lsdb.h"

struct cursor {
    const uint8_t *at;
    size_t left;
    bool *malformed;
};

/* Splits off the next SIZE bytes. */
struct cursor cursor_take(struct cursor *cursor, size_t size);
/* Splits off as many bytes as the next one says. */
struct cursor cursor_take_counted(struct cursor *cursor);
/* A number of up to 8 bytes. */
uint64_t cursor_number(struct cursor *cursor, size_t size);
struct address cursor_address(struct cursor *cursor, unsigned version);
/* A prefix of which only the bytes that LENGTH needs are there. */
struct prefix cursor_prefix(struct cursor *cursor, unsigned version, unsigned length);
/* Reads the IPv4 mask of ADDRESS, and returns whether it is a run of ones. */
bool cursor_masked_prefix(struct cursor *cursor, struct address address, struct prefix *prefix);
/* In bit/s, from a float of bytes a second; 0 unless that is a sane rate. */
double cursor_bandwidth(struct cursor *cursor);
/* A host name from malloc, or NULL if it is empty. Takes all that is left. */
char *cursor_name(struct cursor *cursor);
/* Reads an SRv6 behaviour and a SID, and returns whether the behaviour is a known one. */
bool cursor_sid(struct cursor *cursor, struct lsdb_sid *sid);

struct tlv {
    unsigned type;
    struct cursor value;
};

/* These return false at the end. IS-IS has a byte each for type and length; OSPF has two, and pads
 * the value to a multiple of four. */
bool cursor_isis_tlv(struct cursor *cursor, struct tlv *tlv);
bool cursor_ospf_tlv(struct cursor *cursor, struct tlv *tlv);

/* The value of a list of MSDs (RFC 8491) goes into the record. */
void cursor_msds(struct cursor *cursor, struct lsdb_record *record);

/* Adds the bytes that are left to the record's body, without taking them. */
void cursor_keep(struct cursor cursor, struct lsdb_record *record);

/* Whether bytes that include their Fletcher checksum (ISO 8473) are intact. */
bool cursor_checksum_holds(const uint8_t *bytes, size_t size);

#define CURSOR_LABEL_MASK 0xfffff
