/* IS-IS on the wire (ISO 10589). A PDU starts at its first byte, 0x83, after the LLC header. */
#pragma once

#include "lsdb/lsdb.h"

/* The level of an LSP, or 0 if the PDU is none. */
unsigned isis_lsp_level(const uint8_t *pdu, size_t size);
/* Adds, replaces or purges one LSP. NOW is in seconds, on the clock that lsdb_expire gets. A purge
 * stays for a minute as a record that is `purged`. Authentication is the caller's to check. */
enum lsdb_outcome isis_receive(struct lsdb *lsdb, const uint8_t *pdu, size_t size, uint64_t now,
                               struct error *err);

/* An entry of a CSNP or PSNP: lifetime, LSP id, sequence number and checksum. An LSP holds its own
 * at ISIS_LSP_ENTRY_OFFSET. */
#define ISIS_ENTRY_SIZE 16
#define ISIS_LSP_ENTRY_OFFSET 10

void isis_write_entry(const struct lsdb_record *record, uint64_t now, uint8_t *entry);
struct lsdb_key isis_entry_key(const uint8_t *entry);
/* Whether the entry is of a newer LSP than the database holds, so that it should be asked for. */
bool isis_entry_is_news(const struct lsdb *lsdb, const uint8_t *entry);

enum isis_auth {
    ISIS_AUTH_NONE = 0,
    ISIS_AUTH_CLEAR = 1,
    ISIS_AUTH_HMAC_MD5 = 54, /* RFC 5304 */
};

#define ISIS_AUTH_MAX_PASSWORD 254
#define ISIS_AUTH_MAX_SIZE (3 + ISIS_AUTH_MAX_PASSWORD)

/* These take a PDU of any type. */

/* How it is authenticated, which may be by a method that the enum lacks. */
enum isis_auth isis_auth_method(const uint8_t *pdu, size_t size);
/* Fails unless it is authenticated with PASSWORD, by either method. */
int isis_auth_check(const uint8_t *pdu, size_t size, const char *password, struct error *err);
/* Appends the authentication TLV to a finished hello or SNP, which must have room for
 * ISIS_AUTH_MAX_SIZE more bytes, and corrects its length field. Returns the new size. */
size_t isis_auth_sign(uint8_t *pdu, size_t size, enum isis_auth method, const char *password);
