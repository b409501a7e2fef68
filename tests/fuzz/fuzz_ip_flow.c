/* Reads the input as a customer's packet that has come back to a stand-in. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "router/kernel/ip_flow.h"
#include "util/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ip_flow flow;
    size_t changed = 0;

    if (!ip_flow_read(&flow, data, size))
        return 0;
    uint8_t *copy = memcpy(xcalloc(size, 1), data, size);

    ip_flow_finish_checksum(&flow, copy);
    for (size_t i = 0; i < size; i++)
        changed += copy[i] != data[i];
    assert(changed <= (flow.is_whole ? sizeof(uint16_t) : 0));
    free(copy);
    return 0;
}
