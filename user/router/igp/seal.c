#include "router/igp/seal.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <string.h>

#include "router/process/runtime.h"
#include "topology/syntax/text.h"

#define LEAST_SECRET 16

static int read_key(const char *path, uint8_t key[SEAL_SIZE], struct error *err)
{
    char *text = text_load(path, err);

    if (!text)
        return -1;
    size_t length = strcspn(text, "\r\n");

    SHA256((const uint8_t *)text, length, key);
    free(text);
    if (length >= LEAST_SECRET)
        return 0;
    return fail_input(
        err,
        "%s: the first line must have at least %d characters; make one with: openssl rand -hex 32",
        path, LEAST_SECRET);
}

int seal_install(const char *path, struct error *err)
{
    uint8_t key[SEAL_SIZE];

    if (path)
        return read_key(path, key, err) ?: note_write(NOTE_KEY, key, sizeof key, err);
    note_remove(NOTE_KEY);
    return 0;
}

struct seal seal_load(void)
{
    struct seal seal = {0};

    seal.has_key = note_read(NOTE_KEY, seal.key, sizeof seal.key);
    return seal;
}

size_t seal_message(const struct seal *seal, uint8_t *bytes, size_t size)
{
    if (!seal->has_key)
        return size;
    while (size < SEAL_SIZE)
        bytes[size++] = 0;
    HMAC(EVP_sha256(), seal->key, sizeof seal->key, bytes, size, bytes + size, NULL);
    return size + SEAL_SIZE;
}

bool seal_holds(const struct seal *seal, const uint8_t *bytes, size_t size)
{
    uint8_t expected[SEAL_SIZE];

    if (!seal->has_key)
        return true;
    return size >= SEAL_SIZE &&
           HMAC(EVP_sha256(), seal->key, sizeof seal->key, bytes, size - SEAL_SIZE, expected,
                NULL) &&
           !CRYPTO_memcmp(expected, bytes + size - SEAL_SIZE, SEAL_SIZE);
}
