#include "verify/probe.h"

#include <string.h>

#include "bpf/headers.h"
#include "util/checksum.h"

#define DISCARD_PORT 9

struct datagram {
    uint16_t source_port, destination_port, length, checksum;
    char text[16];
};

static unsigned write_ip(uint8_t *at, const struct address *from, const struct address *to)
{
    struct ipv4 *ipv4 = (struct ipv4 *)at;
    struct ipv6 *ipv6 = (struct ipv6 *)at;

    if (to->version == 6) {
        *ipv6 = (struct ipv6){.flow = htonl(6U << 28),
                              .payload_length = htons(sizeof(struct datagram)),
                              .next_header = PROTO_UDP,
                              .hop_limit = UINT8_MAX};
        memcpy(&ipv6->source, from->bytes, sizeof ipv6->source);
        memcpy(&ipv6->destination, to->bytes, sizeof ipv6->destination);
        return sizeof *ipv6;
    }
    *ipv4 = (struct ipv4){.version_length = IPV4_PLAIN,
                          .length = htons(sizeof *ipv4 + sizeof(struct datagram)),
                          .ttl = UINT8_MAX,
                          .protocol = PROTO_UDP};
    memcpy(&ipv4->source, from->bytes, sizeof ipv4->source);
    memcpy(&ipv4->destination, to->bytes, sizeof ipv4->destination);
    ipv4->checksum = checksum(ipv4, sizeof *ipv4);
    return sizeof *ipv4;
}

struct probe probe_new(const struct address *from, const struct address *to, uint16_t flow)
{
    struct probe probe = {.version = to->version};
    struct datagram udp = {htons(flow), htons(DISCARD_PORT), htons(sizeof udp), 0,
                           "sidestep probe"};
    uint32_t sum = PROTO_UDP + sizeof udp;
    unsigned header = write_ip(probe.bytes, from, to);

    sum = checksum_add(sum, from->bytes, sizeof from->bytes);
    sum = checksum_add(sum, to->bytes, sizeof to->bytes);
    udp.checksum = checksum_finish(checksum_add(sum, &udp, sizeof udp)) ?: UINT16_MAX;
    memcpy(probe.bytes + header, &udp, sizeof udp);
    probe.size = header + sizeof udp;
    return probe;
}

static uint16_t ethertype(const struct topology *topology, const struct probe *probe,
                          struct stack stack)
{
    if (stack.size)
        return htons(topology->settings.encap == ENCAP_SRV6 ? ETH_P_IPV6 : ETH_P_MPLS_UC);
    return htons(probe->version == 6 ? ETH_P_IPV6 : ETH_P_IP);
}

void probe_frame(const struct topology *topology, const struct probe *probe, struct stack stack,
                 const struct fib_port *port, struct frame_buffer *buffer)
{
    uint8_t *start = buffer->room + FRAME_HEADROOM;
    struct ethernet *ethernet = (struct ethernet *)start;
    unsigned header = port->vlan ? ETH_HLEN + VLAN_TAG_SIZE : ETH_HLEN;

    memcpy(ethernet->destination, port->mac, ETH_ALEN);
    memcpy(ethernet->source, port->peer_mac, ETH_ALEN);
    ethernet->inner_type = ethertype(topology, probe, stack);
    ethernet->tag = htons(port->vlan);
    ethernet->type = port->vlan ? htons(ETH_P_8021Q) : ethernet->inner_type;
    if (stack.size)
        memcpy(start + header, stack.bytes, stack.size);
    memcpy(start + header + stack.size, probe->bytes, probe->size);
    stack_restore(topology, start + header, stack.size, probe->size);
    buffer->frame = (struct frame){start, header + stack.size + probe->size};
}

bool probe_find_stack(const struct topology *topology, const struct probe *probe,
                      const struct frame *frame, struct stack *stack)
{
    const struct ethernet *ethernet = (const struct ethernet *)frame->data;
    bool tagged = ethernet->type == htons(ETH_P_8021Q);
    unsigned header = tagged ? ETH_HLEN + VLAN_TAG_SIZE : ETH_HLEN;
    /* The TTL and the checksum come before the addresses. */
    unsigned fixed =
        probe->version == 6 ? offsetof(struct ipv6, source) : offsetof(struct ipv4, source);

    *stack = (struct stack){frame->data + header, frame->length - header - probe->size};
    return stack->size <= STACK_MAX_BYTES &&
           (tagged ? ethernet->inner_type : ethernet->type) == ethertype(topology, probe, *stack) &&
           !memcmp(stack->bytes + stack->size + fixed, probe->bytes + fixed, probe->size - fixed);
}

void frame_copy(struct frame_buffer *to, const struct frame *from)
{
    memmove(to->room + FRAME_HEADROOM, from->data, from->length);
    to->frame = (struct frame){to->room + FRAME_HEADROOM, from->length};
}
