#include "dataplane/fragment.h"

#include <netinet/ip.h>
#include <string.h>

#include "bpf/headers.h"
#include "util/checksum.h"

static unsigned write_ethernet(struct ethernet *header, const struct fib_port *port, uint16_t type)
{
    memcpy(header->destination, port->peer_mac, ETH_ALEN);
    memcpy(header->source, port->mac, ETH_ALEN);
    header->type = htons(port->vlan ? ETH_P_8021Q : type);
    header->tag = htons(port->vlan);
    header->inner_type = htons(type);
    return ETH_HLEN + (port->vlan ? VLAN_TAG_SIZE : 0);
}

/* Options without the copy flag belong to the first fragment alone (RFC 791). Blanking them keeps
 * the header's size. */
static void blank_uncopied_options(uint8_t *header, unsigned size)
{
    for (unsigned at = sizeof(struct ipv4); at + 1 < size && header[at] != IPOPT_END;) {
        unsigned length = header[at] == IPOPT_NOP ? 1 : header[at + 1];

        if (!length || length > size - at)
            return;
        if (!IPOPT_COPIED(header[at]))
            memset(header + at, IPOPT_NOP, length);
        at += length;
    }
}

/* Makes the copy of the headers at COPY describe SIZE bytes of the payload, from OFFSET. */
static void describe_fragment(uint8_t *copy, const struct layers *layers, unsigned offset,
                              unsigned size)
{
    const struct layer *inner = &layers->ip[layers->count - 1];
    struct ipv4 *ip = (struct ipv4 *)(copy + (inner->start - layers->start));
    unsigned field = ntohs(((const struct ipv4 *)inner->start)->fragment) + offset / 8;
    bool is_last = inner->payload + offset + size == inner->length;

    if (offset)
        blank_uncopied_options((uint8_t *)ip, inner->payload);
    ip->length = htons(inner->payload + size);
    ip->fragment = htons(field | (is_last ? 0 : IPV4_MORE_FRAGMENTS));
    ip->checksum = 0;
    ip->checksum = checksum(ip, inner->payload);

    for (const struct layer *outer = layers->ip; outer < inner; outer++) {
        struct ipv6 *tunnel = (struct ipv6 *)(copy + (outer->start - layers->start));

        tunnel->payload_length =
            htons(inner->start - outer->start - sizeof *tunnel + inner->payload + size);
    }
}

void fragment_and_transmit(const struct event *event, const struct fib *fib,
                           const struct layers *layers, struct icmp_output *output)
{
    const struct layer *inner = &layers->ip[layers->count - 1];
    uint8_t frame[sizeof(struct ethernet) + EVENT_MAX_FRAME];

    /* The tables may have changed since the event. */
    if (event->out_port >= fib->port_count || fib->ports[event->out_port].link != event->out_link)
        return;
    const struct fib_port *port = &fib->ports[event->out_port];
    unsigned headers = inner->start - layers->start + inner->payload;
    unsigned total = inner->length - inner->payload;
    unsigned first = ntohs(((const struct ipv4 *)inner->start)->fragment) & IPV4_FRAGMENT_OFFSET;
    if (inner->held < inner->length || port->mtu < headers + 8 || first * 8 + total > IP_MAXPACKET)
        return;

    uint8_t *copy = frame + write_ethernet((struct ethernet *)frame, port, event->ethertype);
    unsigned most = (port->mtu - headers) / 8 * 8;
    memcpy(copy, layers->start, headers);
    for (unsigned offset = 0; offset < total; offset += most) {
        unsigned size = total - offset < most ? total - offset : most;

        describe_fragment(copy, layers, offset, size);
        memcpy(copy + headers, inner->start + inner->payload + offset, size);
        output->transmit(output, event->out_port, frame, copy - frame + headers + size);
    }
}
