#include "util/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool address_parse(const char *text, struct address *address)
{
    struct address parsed = {.version = strchr(text, ':') ? 6 : 4};

    if (inet_pton(parsed.version == 4 ? AF_INET : AF_INET6, text, parsed.bytes) != 1)
        return false;
    *address = parsed;
    return true;
}

bool prefix_parse(const char *text, struct prefix *prefix)
{
    struct address_text host;
    struct address address;
    size_t size = strcspn(text, "/");

    if (size >= sizeof host.text)
        return false;
    memcpy(host.text, text, size);
    host.text[size] = '\0';
    if (!address_parse(host.text, &address))
        return false;

    unsigned long length = address_bits(&address);
    if (text[size]) {
        const char *digits = text + size + 1;

        if (!*digits || digits[strspn(digits, "0123456789")])
            return false;
        length = strtoul(digits, NULL, 10);
    }
    if (length > address_bits(&address))
        return false;
    *prefix = (struct prefix){address, length};
    return true;
}

struct address_text address_text(const struct address *address)
{
    struct address_text out = {""};

    if (address->version)
        inet_ntop(address->version == 4 ? AF_INET : AF_INET6, address->bytes, out.text,
                  sizeof out.text);
    return out;
}

struct address_text prefix_text(const struct prefix *prefix)
{
    struct address_text out = address_text(&prefix->address);
    size_t used = strlen(out.text);

    snprintf(out.text + used, sizeof out.text - used, "/%u", prefix->length);
    return out;
}

struct prefix prefix_of_host(const struct address *address)
{
    return (struct prefix){*address, address_bits(address)};
}

struct prefix prefix_network(const struct prefix *prefix)
{
    struct prefix network = *prefix;
    unsigned whole = prefix->length / 8;

    if (whole < 16) {
        network.address.bytes[whole] &= 0xff00 >> prefix->length % 8;
        memset(network.address.bytes + whole + 1, 0, 15 - whole);
    }
    return network;
}

bool prefix_contains(const struct prefix *prefix, const struct address *address)
{
    struct prefix outer = prefix_network(prefix);
    struct prefix inner = prefix_network(&(struct prefix){*address, prefix->length});

    return address_equal(&outer.address, &inner.address);
}

bool address_equal(const struct address *a, const struct address *b)
{
    return !memcmp(a, b, sizeof *a);
}

int prefix_compare(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct prefix));
}
