/* The authentication TLV: a password in the clear (ISO 10589), or HMAC-MD5 (RFC 5304). */
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <string.h>

#include "lsdb/isis.h"
#include "lsdb/wire/isis_tlvs.h"

#define COMMON_HEADER_SIZE 8
#define DIGEST_SIZE 16
#define LSP_CHECKSUM_OFFSET 24

/* Where the PDU's length stands: in a hello (types 15 to 17), after the sender's id and timer. */
static size_t length_offset(const uint8_t *pdu)
{
    unsigned type = pdu[4] & 0x1f;

    return type >= 15 && type <= 17 ? 17 : COMMON_HEADER_SIZE;
}

/* The PDU's own size, or 0 if its header does not hold together. */
static size_t pdu_size(const uint8_t *pdu, size_t size)
{
    if (size < COMMON_HEADER_SIZE || size < pdu[1] || pdu[1] < length_offset(pdu) + 2)
        return 0;
    if (isis_lsp_level(pdu, size) && pdu[1] < LSP_CHECKSUM_OFFSET + 2)
        return 0;
    size_t length = pdu[length_offset(pdu)] << 8 | pdu[length_offset(pdu) + 1];

    return length >= pdu[1] && length <= size ? length : 0;
}

/* Returns the method, and sets *SECRET and *SECRET_SIZE to what follows it. */
static enum isis_auth find_secret(const uint8_t *pdu, size_t size, const uint8_t **secret,
                                  size_t *secret_size)
{
    bool malformed = false;
    struct cursor cursor = {pdu, pdu_size(pdu, size), &malformed};

    cursor_take(&cursor, cursor.left ? pdu[1] : 0);
    for (struct tlv tlv; cursor_isis_tlv(&cursor, &tlv);) {
        if (tlv.type == ISIS_TLV_AUTHENTICATION && tlv.value.left) {
            *secret = tlv.value.at + 1;
            *secret_size = tlv.value.left - 1;
            return tlv.value.at[0];
        }
    }
    return ISIS_AUTH_NONE;
}

enum isis_auth isis_auth_method(const uint8_t *pdu, size_t size)
{
    const uint8_t *secret;

    return find_secret(pdu, size, &secret, &size);
}

/* The digest covers the PDU with zeros in place of itself, and of an LSP's lifetime and checksum.
 * It cannot be made where OpenSSL's policy forbids MD5. */
static bool make_digest(const uint8_t *pdu, size_t size, size_t digest_offset, const char *password,
                        uint8_t *digest)
{
    uint8_t *copy = memcpy(xcalloc(size, 1), pdu, size);

    memset(copy + digest_offset, 0, DIGEST_SIZE);
    if (isis_lsp_level(pdu, size)) {
        memset(copy + ISIS_LSP_ENTRY_OFFSET, 0, 2);
        memset(copy + LSP_CHECKSUM_OFFSET, 0, 2);
    }
    bool made = HMAC(EVP_md5(), password, (int)strlen(password), copy, size, digest, NULL);

    free(copy);
    return made;
}

int isis_auth_check(const uint8_t *pdu, size_t size, const char *password, struct error *err)
{
    const uint8_t *secret = NULL;
    size_t secret_size = 0;
    enum isis_auth method = find_secret(pdu, size, &secret, &secret_size);
    uint8_t digest[DIGEST_SIZE];
    bool right;

    if (method == ISIS_AUTH_NONE)
        return fail_input(err, "the packet is not authenticated");
    if (method == ISIS_AUTH_CLEAR) {
        right = secret_size == strlen(password) && !CRYPTO_memcmp(secret, password, secret_size);
    } else if (method == ISIS_AUTH_HMAC_MD5 && secret_size == DIGEST_SIZE) {
        if (!make_digest(pdu, pdu_size(pdu, size), secret - pdu, password, digest))
            return fail_system(err, 0, "OpenSSL refuses to compute HMAC-MD5");
        right = !CRYPTO_memcmp(secret, digest, DIGEST_SIZE);
    } else {
        return fail_input(err, "authentication of type %u is neither clear text nor HMAC-MD5",
                          method);
    }
    return right ? 0 : fail_input(err, "the packet is authenticated with another password");
}

size_t isis_auth_sign(uint8_t *pdu, size_t size, enum isis_auth method, const char *password)
{
    if (method == ISIS_AUTH_NONE)
        return size;
    bool clear = method == ISIS_AUTH_CLEAR;
    size_t secret_size = clear ? strnlen(password, ISIS_AUTH_MAX_PASSWORD) : DIGEST_SIZE;
    uint8_t *tlv = pdu + size, *secret = tlv + 3;

    tlv[0] = ISIS_TLV_AUTHENTICATION;
    tlv[1] = 1 + secret_size;
    tlv[2] = method;
    size += 3 + secret_size;
    pdu[length_offset(pdu)] = size >> 8;
    pdu[length_offset(pdu) + 1] = size;
    if (clear)
        memcpy(secret, password, secret_size);
    else if (!make_digest(pdu, size, secret - pdu, password, secret))
        memset(secret, 0, DIGEST_SIZE);
    return size;
}
