/* Reads the input as an advert of upstreams, as any neighbour could send it. */
#include <assert.h>
#include <string.h>

#include "router/upstream/adverts.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct advert advert, again;
    uint8_t bytes[sizeof advert];
    advert_vec held = {0};

    if (!advert_read(&advert, data, size))
        return 0;
    /* What is passed on arrives unchanged, and is news only once. */
    size_t length = advert_write(&advert, bytes);

    assert(length <= size && !memcmp(bytes, data, length));
    assert(advert_read(&again, bytes, length) && advert_says_the_same(&advert, &again));
    assert(adverts_put(&held, &advert, 0) > 0 && !adverts_put(&held, &again, 0));
    vec_free(&held);
    return 0;
}
