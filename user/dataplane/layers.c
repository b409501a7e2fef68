#include "dataplane/layers.h"

#include "bpf/headers.h"
#include "util/checksum.h"

#define FRAGMENT_HEADER_SIZE 8

static bool parse_ipv4(struct layer *layer)
{
    const struct ipv4 *ip = (const struct ipv4 *)layer->start;

    if (layer->held < sizeof *ip)
        return false;
    layer->length = ntohs(ip->length);
    layer->payload = (ip->version_length & 15) * 4;
    layer->protocol = ip->protocol;
    layer->is_later_fragment = ntohs(ip->fragment) & IPV4_FRAGMENT_OFFSET;
    /* The checksum also tells IP from a pseudowire whose first byte only looks like it. */
    return layer->payload >= sizeof *ip && layer->payload <= layer->held &&
           layer->payload <= layer->length && !checksum(ip, layer->payload);
}

static bool is_extension(uint8_t protocol)
{
    return protocol == PROTO_HOP_BY_HOP || protocol == PROTO_ROUTING ||
           protocol == PROTO_DESTINATION || protocol == PROTO_FRAGMENT;
}

static bool parse_ipv6(struct layer *layer)
{
    const struct ipv6 *ip = (const struct ipv6 *)layer->start;

    if (layer->held < sizeof *ip)
        return false;
    layer->length = sizeof *ip + ntohs(ip->payload_length);
    layer->payload = sizeof *ip;
    layer->protocol = ip->next_header;
    while (is_extension(layer->protocol) && !layer->is_later_fragment &&
           layer->payload + sizeof(struct srh) <= layer->held) {
        const uint8_t *header = layer->start + layer->payload;
        bool is_fragment = layer->protocol == PROTO_FRAGMENT;

        layer->is_later_fragment = is_fragment && (header[2] || header[3] >> 3);
        layer->payload += is_fragment ? FRAGMENT_HEADER_SIZE : (header[1] + 1) * 8;
        layer->protocol = header[0];
    }
    return true;
}

static bool parse_ip(const uint8_t *start, unsigned held, struct layer *layer)
{
    *layer = (struct layer){.start = start, .held = held, .version = held ? *start >> 4 : 0};
    if (layer->version == 4 ? !parse_ipv4(layer) : layer->version != 6 || !parse_ipv6(layer))
        return false;
    if (layer->held > layer->length)
        layer->held = layer->length;
    return true;
}

static bool is_segment_tunnel(const struct layer *layer, const struct fib *fib)
{
    if (!(fib->flags & FIB_SRV6) || layer->version != 6 || layer->is_later_fragment ||
        layer->payload >= layer->held)
        return false;

    const struct ipv6 *ip = (const struct ipv6 *)layer->start;
    return (layer->protocol == PROTO_IPV4 || layer->protocol == PROTO_IPV6) &&
           fib_is_sid(fib, bpf_be64_to_cpu(ip->destination.high),
                      bpf_be64_to_cpu(ip->destination.low));
}

bool layers_parse(const struct event *event, const struct fib *fib, struct layers *layers)
{
    if (event->offset >= event->length)
        return false;
    const uint8_t *at = event->frame + event->offset, *end = event->frame + event->length;

    *layers = (struct layers){.start = at};
    for (bool more = event->ethertype == ETH_P_MPLS_UC; more; at += LABEL_SIZE) {
        if (end - at < LABEL_SIZE || ++layers->label_count > FIB_MAX_LABELS)
            return false;
        more = !(ntohl(*(const wire32 *)at) & LABEL_BOTTOM);
    }

    while (layers->count < MAX_LAYERS && parse_ip(at, end - at, &layers->ip[layers->count])) {
        const struct layer *layer = &layers->ip[layers->count++];

        if (!is_segment_tunnel(layer, fib))
            break;
        at = layer->start + layer->payload;
        end = layer->start + layer->held;
    }
    return layers->count;
}
