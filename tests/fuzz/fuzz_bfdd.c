/* Feeds bytes to the parser of bfdd's messages, and builds the replies. */
#include <assert.h>

#include "router/bfdd/protocol.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bfdd_request request;

    for (int used; (used = bfdd_parse(data, size, &request)) > 0; data += used, size -= used) {
        assert((size_t)used <= size && used <= BFDD_MAX_MESSAGE);
        /* A message that has not all come is waited for. */
        assert(bfdd_parse(data, used - 1, &(struct bfdd_request){0}) == 0);
        if (request.kind == BFDD_ADD_SESSION)
            assert(request.terms.interval_us && request.terms.multiplier);
        struct bfdd_message reply = request.kind == BFDD_ECHO
                                        ? bfdd_echo_reply(&request)
                                        : bfdd_counters_reply(&request, (struct bfdd_counters){0});
        struct bfdd_request read_back;

        assert(bfdd_parse(reply.bytes, reply.size, &read_back) == (int)reply.size);
        assert(read_back.number == request.number);
    }
    return 0;
}
