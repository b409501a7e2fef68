#include "router/igp/seal.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <string.h>
#include <unistd.h>

#include "router/process/control.h"
#include "router/process/thread.h"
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
    struct runtime_path copy;
    uint8_t key[SEAL_SIZE];

    if (runtime_path(NULL, RUNTIME_KEY, &copy, err) || (path && read_key(path, key, err)))
        return -1;
    unlink(copy.text);
    if (!path)
        return 0;
    int fd = open(copy.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    int result = fd >= 0 && write(fd, key, sizeof key) == sizeof key
                     ? 0
                     : fail_system(err, errno, "cannot write %s", copy.text);

    fd_close_if_open(&fd);
    return result;
}

struct seal seal_load(void)
{
    struct seal seal = {0};
    struct runtime_path copy;
    struct error ignored;
    int fd = runtime_path(NULL, RUNTIME_KEY, &copy, &ignored)
                 ? -1
                 : open(copy.text, O_RDONLY | O_CLOEXEC);

    seal.has_key = fd >= 0 && read(fd, seal.key, sizeof seal.key) == sizeof seal.key;
    fd_close_if_open(&fd);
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
