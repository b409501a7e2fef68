#include "dataplane/icmp.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <string.h>

#include "bpf/headers.h"
#include "dataplane/fragment.h"
#include "util/checksum.h"

#define IPV4_ERROR_SIZE 576  /* RFC 1812 section 4.3.2.3 */
#define IPV6_ERROR_SIZE 1280 /* RFC 4443 section 2.4 */
#define ERROR_TTL 255
#define NETWORK_CONTROL 0xc0
#define ICMP6_PARAMPROB_SR_UPPER_LAYER 4 /* RFC 8754 section 11.2 */

/* Before an extension the quote is padded to this, where tools older than RFC 4884 look for it. */
#define EXTENDED_QUOTE 128

struct icmp_header {
    uint8_t type, code;
    uint16_t checksum;
    uint32_t rest;
} ON_WIRE;

/* RFC 4884 section 7, with the one object of RFC 4950. */
struct stack_extension {
    uint16_t version, checksum;
    uint16_t object_length;
    uint8_t class, type;
    uint8_t stack[];
} ON_WIRE;

static bool is_icmp_error(const struct layer *layer)
{
    if (layer->protocol != (layer->version == 4 ? PROTO_ICMP : PROTO_ICMPV6) ||
        layer->is_later_fragment || layer->payload >= layer->held)
        return false;

    uint8_t type = layer->start[layer->payload];
    if (layer->version == 6)
        return !(type & ICMP6_INFOMSG_MASK) || type == ND_REDIRECT;
    return !ICMP_INFOTYPE(type);
}

/* RFC 1812 section 4.3.2.7 and RFC 4443 section 2.4. Nobody listens at a repair's source. */
static bool may_answer(const struct layer *layer, const struct fib *fib)
{
    const struct ipv4 *ipv4 = (const struct ipv4 *)layer->start;
    const struct ipv6 *ipv6 = (const struct ipv6 *)layer->start;

    if (is_icmp_error(layer))
        return false;
    if (layer->version == 4)
        return !layer->is_later_fragment && ipv4_is_routable(&ipv4->source) &&
               ipv4_is_routable(&ipv4->destination);
    return ipv6_is_routable(&ipv6->source) && ipv6_is_routable(&ipv6->destination) &&
           !(fib->flags & FIB_SRV6 && *(const wire32 *)&ipv6->source == fib->repair_source);
}

static struct icmp_header error_header(const struct event *event, const struct layer *layer)
{
    bool is_ipv4 = layer->version == 4;
    uint32_t mtu = htonl(layer->length > event->value ? layer->length - event->value : 0);
    uint32_t pointer = htonl(event->value);

    switch (event->kind) {
    case EVENT_TIME_EXCEEDED:
        return (struct icmp_header){.type = is_ipv4 ? ICMP_TIME_EXCEEDED : ICMP6_TIME_EXCEEDED};
    case EVENT_TOO_BIG:
        return is_ipv4 ? (struct icmp_header){ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, .rest = mtu}
                       : (struct icmp_header){ICMP6_PACKET_TOO_BIG, .rest = mtu};
    case EVENT_BAD_UPPER_LAYER:
        return (struct icmp_header){ICMP6_PARAM_PROB, ICMP6_PARAMPROB_SR_UPPER_LAYER,
                                    .rest = pointer};
    default:
        return (struct icmp_header){ICMP6_PARAM_PROB, ICMP6_PARAMPROB_HEADER, .rest = pointer};
    }
}

static unsigned add_stack(struct stack_extension *extension, const struct layers *layers)
{
    unsigned stack_size = layers->label_count * LABEL_SIZE;

    *extension = (struct stack_extension){htons(2 << 12), 0, htons(4 + stack_size), 1, 1};
    memcpy(extension->stack, layers->start, stack_size);
    extension->checksum = checksum(extension, sizeof *extension + stack_size);
    return sizeof *extension + stack_size;
}

/* Writes the message, without its checksum, into ROOM zeroed bytes. Returns its size. */
static unsigned write_message(uint8_t *message, unsigned room, const struct event *event,
                              const struct layers *layers, const struct layer *layer)
{
    struct icmp_header *header = (struct icmp_header *)message;
    bool extended = event->kind == EVENT_TIME_EXCEEDED && layers->label_count;
    unsigned most = extended ? EXTENDED_QUOTE : room - sizeof *header;
    unsigned quoted = layer->held < most ? layer->held : most;

    *header = error_header(event, layer);
    memcpy(header + 1, layer->start, quoted);
    if (!extended)
        return sizeof *header + quoted;
    header->rest = htonl(layer->version == 4 ? EXTENDED_QUOTE / 4 << 16 : EXTENDED_QUOTE / 8 << 24);
    quoted = sizeof *header + EXTENDED_QUOTE;
    return quoted + add_stack((struct stack_extension *)(message + quoted), layers);
}

static void answer_ipv4(const struct event *event, const struct layers *layers,
                        const struct layer *layer, const struct address *source,
                        struct icmp_output *output)
{
    uint8_t packet[IPV4_ERROR_SIZE] = {0};
    struct ipv4 *ip = (struct ipv4 *)packet;
    unsigned size =
        write_message(packet + sizeof *ip, sizeof packet - sizeof *ip, event, layers, layer);

    *ip = (struct ipv4){.version_length = IPV4_PLAIN,
                        .traffic_class = NETWORK_CONTROL,
                        .length = htons(sizeof *ip + size),
                        .ttl = ERROR_TTL,
                        .protocol = PROTO_ICMP,
                        .source = *(const wire32 *)source->bytes,
                        .destination = ((const struct ipv4 *)layer->start)->source};
    ip->checksum = checksum(ip, sizeof *ip);
    ((struct icmp_header *)(ip + 1))->checksum = checksum(ip + 1, size);
    output->route(output, packet, sizeof *ip + size);
}

static void answer_ipv6(const struct event *event, const struct layers *layers,
                        const struct layer *layer, const struct address *source,
                        struct icmp_output *output)
{
    uint8_t packet[IPV6_ERROR_SIZE] = {0};
    struct ipv6 *ip = (struct ipv6 *)packet;
    unsigned size =
        write_message(packet + sizeof *ip, sizeof packet - sizeof *ip, event, layers, layer);

    *ip = (struct ipv6){.flow = htonl(6U << 28),
                        .payload_length = htons(size),
                        .next_header = PROTO_ICMPV6,
                        .hop_limit = ERROR_TTL,
                        .destination = ((const struct ipv6 *)layer->start)->source};
    memcpy(&ip->source, source->bytes, sizeof ip->source);
    /* The addresses, which the pseudo-header holds, run straight into the message. */
    const uint8_t *addresses = packet + offsetof(struct ipv6, source);
    ((struct icmp_header *)(ip + 1))->checksum =
        checksum_finish(checksum_add(size + PROTO_ICMPV6, addresses, 2 * sizeof ip->source + size));
    output->route(output, packet, sizeof *ip + size);
}

static bool may_fragment(const struct layer *layer)
{
    return layer->version == 4 &&
           !(ntohs(((const struct ipv4 *)layer->start)->fragment) & IPV4_DONT_FRAGMENT);
}

/* A head end that put on the header here need not be told. */
static bool is_own_tunnel(const struct layer *layer, const struct fib *fib)
{
    return !memcmp(layer->start + offsetof(struct ipv6, source), fib->source, sizeof fib->source);
}

static struct address source_for(const struct event *event, const struct layer *layer,
                                 const struct fib *fib, const struct address *ipv4,
                                 struct icmp_output *output)
{
    struct address to = {.version = layer->version}, source = *ipv4;

    if (layer->version == 4) {
        memcpy(to.bytes, layer->start + offsetof(struct ipv4, source), sizeof(wire32));
    } else {
        memcpy(to.bytes, layer->start + offsetof(struct ipv6, source), sizeof to.bytes);
        source.version = 6;
        memcpy(source.bytes, fib->source, sizeof source.bytes);
    }
    if (output->choose_source)
        output->choose_source(output, event->port, &to, &source);
    return source;
}

void icmp_answer(const struct event *event, const struct fib *fib, const struct address *ipv4,
                 struct icmp_output *output)
{
    struct layers layers;

    if (event->kind == EVENT_NO_REPAIR || !layers_parse(event, fib, &layers))
        return;
    /* A bad field is the outermost sender's business alone. */
    if (event->kind == EVENT_BAD_FIELD || event->kind == EVENT_BAD_UPPER_LAYER)
        layers.count = 1;

    const struct layer *inner = &layers.ip[layers.count - 1];
    if (event->kind == EVENT_TOO_BIG && may_fragment(inner)) {
        fragment_and_transmit(event, fib, &layers, output);
        return;
    }
    /* The source of a tunnel hears of it, as RFC 8754 section 5.4 has it. Since few head ends relay
     * errors, the sender within hears directly. */
    for (const struct layer *layer = layers.ip; layer <= inner; layer++) {
        if (!may_answer(layer, fib) || (layer < inner && is_own_tunnel(layer, fib)))
            continue;
        struct address source = source_for(event, layer, fib, ipv4, output);

        (layer->version == 4 ? answer_ipv4 : answer_ipv6)(event, &layers, layer, &source, output);
    }
}
