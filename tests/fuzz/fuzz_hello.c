/* Reads the input as an IS-IS hello, as any router on a core link could send it, and answers it. */
#include <assert.h>
#include <string.h>

#include "router/igp/isis_pdu.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct isis_key key = {.method = size % 2 ? ISIS_AUTH_CLEAR : ISIS_AUTH_HMAC_MD5};
    struct isis_hello heard, reply;
    struct isis_pdu pdu;
    struct error err;

    if (isis_read_hello(&heard, data, size, &err))
        return 0;
    memset(key.password, 'x', ISIS_AUTH_MAX_PASSWORD);
    isis_write_reply(&pdu, &heard, 2, &key);
    assert(pdu.size <= sizeof pdu.bytes);
    assert(!isis_read_hello(&reply, pdu.bytes, pdu.size, &err));
    assert(!isis_auth_check(pdu.bytes, pdu.size, key.password, &err));
    assert(reply.areas.length == heard.areas.length && reply.has_handshake == heard.has_handshake);
    return 0;
}
