/* The Internet checksum (RFC 1071). */
#pragma once

#include <arpa/inet.h>
#include <stddef.h>
#include <stdint.h>

/* Start SUM at 0. Only the last piece may have an odd size. */
static inline uint32_t checksum_add(uint32_t sum, const void *data, size_t size)
{
    const uint8_t *bytes = data;

    for (size_t i = 0; i < size; i++)
        sum += i % 2 ? bytes[i] : bytes[i] << 8;
    return sum;
}

/* In network order. It is 0 over data that holds its correct checksum. */
static inline uint16_t checksum_finish(uint32_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return htons(~sum);
}

static inline uint16_t checksum(const void *data, size_t size)
{
    return checksum_finish(checksum_add(0, data, size));
}
