/* Authenticates what forwarding routers tell each other, by a key that they share.
 *
 * A sealed message is padded with zeros to 32 bytes, so that Ethernet adds no padding of its own,
 * and ends in the HMAC-SHA-256 of all that. A router without a key ignores both. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

#define SEAL_SIZE 32

/* Zero has no key, seals nothing and accepts everything. */
struct seal {
    bool has_key;
    uint8_t key[SEAL_SIZE];
};

/* Takes the key from PATH, or has none if that is NULL. It keeps it in the runtime directory, as a
 * detach may have to speak for a daemon that is dead. */
int seal_install(const char *path, struct error *err);
struct seal seal_load(void);

/* BYTES has room for SEAL_SIZE more, and for twice that in all. Returns the new size. */
size_t seal_message(const struct seal *seal, uint8_t *bytes, size_t size);
bool seal_holds(const struct seal *seal, const uint8_t *bytes, size_t size);
