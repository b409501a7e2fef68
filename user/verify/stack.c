#include "verify/stack.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/param.h>

#include "bpf/headers.h"

static bool is_srv6(const struct topology *topology)
{
    return topology->settings.encap == ENCAP_SRV6;
}

uint32_t stack_label(struct stack stack, unsigned position)
{
    return ntohl(*(const wire32 *)(stack.bytes + position * LABEL_SIZE)) >> LABEL_SHIFT;
}

static const struct srh *srh_of(const struct ipv6 *ip)
{
    return ip->next_header == PROTO_ROUTING ? (const struct srh *)(ip + 1) : NULL;
}

static unsigned tunnel_size(const struct ipv6 *ip)
{
    return sizeof *ip + (srh_of(ip) ? (srh_of(ip)->length + 1) * 8 : 0);
}

struct stack stack_active(const struct topology *topology, struct stack stack)
{
    if (is_srv6(topology))
        return (struct stack){stack.bytes + offsetof(struct ipv6, destination),
                              sizeof(struct ipv6_address)};
    return (struct stack){stack.bytes, LABEL_SIZE};
}

unsigned stack_below_top(const struct topology *topology, struct stack stack)
{
    return stack.size -
           (is_srv6(topology) ? tunnel_size((const struct ipv6 *)stack.bytes) : LABEL_SIZE);
}

bool stack_is_passed_on(const struct topology *topology, struct stack before, struct stack after,
                        unsigned kept)
{
    unsigned swapped = is_srv6(topology) ? 0 : LABEL_SIZE;

    return before.size == after.size && kept == stack_below_top(topology, before) &&
           !memcmp(before.bytes + swapped, after.bytes + swapped, before.size - swapped);
}

static struct address address_at(const void *bytes)
{
    struct address address = {.version = 6};

    memcpy(address.bytes, bytes, sizeof address.bytes);
    return address;
}

bool stack_pop_header(struct stack *stack, struct outer_header *header)
{
    const struct ipv6 *ip = (const struct ipv6 *)stack->bytes;

    if (stack->size < sizeof *ip || stack->size < tunnel_size(ip))
        return false;
    const struct srh *srh = srh_of(ip);

    header->source = address_at(&ip->source);
    header->sids[0] = address_at(&ip->destination);
    header->sid_count = 1;
    for (unsigned left = srh ? MIN(srh->segments_left, srh->length / 2) : 0; left--;)
        header->sids[header->sid_count++] =
            address_at((const struct ipv6_address *)(srh + 1) + left);
    stack->bytes += tunnel_size(ip);
    stack->size -= tunnel_size(ip);
    return true;
}

static bool is_repair_source(const struct topology *topology, const void *address)
{
    return !memcmp(address, topology->srv6.repair_source.address.bytes, 4);
}

static uint16_t group_at(const uint8_t *bytes)
{
    return bytes[0] << 8 | bytes[1];
}

unsigned stack_failures(const struct topology *topology, const struct outer_header *header,
                        uint16_t *ids)
{
    unsigned count = 0;

    while (is_repair_source(topology, header->source.bytes) && count < WIRE_SRV6_MAX_FAILURES &&
           (ids[count] = group_at(header->source.bytes + 8 + 2 * count)))
        count++;
    return count;
}

/* A router's id and a function after it are one segment, as they are without compression. */
static unsigned segments_in_container(const struct address *sid)
{
    unsigned count = 0;
    bool after_router = false;

    for (unsigned at = WIRE_CSID_BLOCK_BYTES; at < sizeof sid->bytes && group_at(sid->bytes + at);
         at += WIRE_CSID_BYTES) {
        bool is_router = group_at(sid->bytes + at) < WIRE_FIRST_LOCAL_CSID;

        count += is_router || !after_router;
        after_router = is_router;
    }
    return count;
}

static struct stack_depth measure_tunnels(const struct topology *topology, struct stack stack)
{
    struct stack_depth depth = {.bytes = stack.size};
    struct outer_header header;

    while (stack_pop_header(&stack, &header)) {
        unsigned segments = 0;

        for (unsigned i = 0; i < header.sid_count; i++)
            segments += topology->srv6.compressed ? segments_in_container(&header.sids[i]) : 1;
        depth.segments += MAX(segments, 1) - 1;
        depth.entries += header.sid_count;
    }
    return depth;
}

struct stack_depth stack_measure(const struct topology *topology, struct stack stack)
{
    unsigned labels = stack.size / LABEL_SIZE, segments = 0;

    if (is_srv6(topology))
        return measure_tunnels(topology, stack);
    for (unsigned i = 0; i < labels; i++)
        segments += stack_label(stack, i) - topology->failure_labels >= WIRE_FAILURE_BLOCK_SIZE;
    return (struct stack_depth){MAX(segments, 1) - 1, labels, stack.size};
}

void stack_depth_raise(struct stack_depth *depth, struct stack_depth other)
{
    depth->segments = MAX(depth->segments, other.segments);
    depth->entries = MAX(depth->entries, other.entries);
    depth->bytes = MAX(depth->bytes, other.bytes);
}

static bool has_exit_mark(const struct topology *topology, const struct address *source)
{
    return group_at(source->bytes + 14) > WIRE_EXIT_MARK_BASE &&
           prefix_contains(&topology->srv6.block, source);
}

static void normalize_tunnel(const struct topology *topology, struct ipv6 *ip)
{
    static const uint8_t head_end[16] = {0x20, 0x01, 0x0d, 0xb8, [15] = 1};
    struct address source = address_at(&ip->source);

    ip->flow &= ~htonl(IPV6_FLOW_LABEL);
    ip->payload_length = 0;
    if (has_exit_mark(topology, &source))
        memcpy(&ip->source, topology->srv6.block.address.bytes, sizeof head_end - 2);
    else if (!is_repair_source(topology, &ip->source))
        memcpy(&ip->source, head_end, sizeof head_end);
}

unsigned stack_normalize(const struct topology *topology, uint8_t *bytes, unsigned size)
{
    bool srv6 = is_srv6(topology);
    unsigned ttl_at = srv6 ? offsetof(struct ipv6, hop_limit) : LABEL_SIZE - 1;
    unsigned newest = size ? bytes[ttl_at] : 0, written = 0;

    for (unsigned at = 0, length; at < size; at += length) {
        length = srv6 ? tunnel_size((struct ipv6 *)(bytes + at)) : LABEL_SIZE;
        if (bytes[at + ttl_at] <= newest)
            written = MIN(at + length, size);
        bytes[at + ttl_at] = UINT8_MAX;
        if (srv6)
            normalize_tunnel(topology, (struct ipv6 *)(bytes + at));
    }
    return size - written;
}

void stack_restore(const struct topology *topology, uint8_t *bytes, unsigned size, unsigned carried)
{
    for (unsigned at = 0; is_srv6(topology) && at < size;) {
        struct ipv6 *ip = (struct ipv6 *)(bytes + at);

        ip->payload_length = htons(size - at - sizeof *ip + carried);
        at += tunnel_size(ip);
    }
}
