#include "dataplane/native.h"

#include <string.h>

#include "bpf/lane.h"

typedef struct {
    const struct fib *fib;
    struct frame *frame;
    const uint8_t *limit; /* of the headroom */
    struct native_hooks *hooks;
    unsigned in_port;
    struct lane lane;
    struct verdict *verdict;
} context_t;

#define STAGE(name)                                           \
    INLINE int name##_stage(context_t *ctx, struct packet *p) \
    {                                                         \
        return ctx->lane.express ? NEXT_DEFER : name(ctx, p); \
    }

#include "bpf/express.h"
#include "bpf/kernel_ports.h"

INLINE bool env_enter_lane(context_t *ctx)
{
    return !ctx->hooks->no_express;
}

INLINE void *env_start(context_t *ctx)
{
    return ctx->frame->data;
}

INLINE void *env_end(context_t *ctx)
{
    return ctx->frame->data + ctx->frame->length;
}

INLINE int env_adjust_head(context_t *ctx, int delta)
{
    struct frame *frame = ctx->frame;

    if (delta < ctx->limit - frame->data || delta + ETH_HLEN > (int)frame->length)
        return -1;
    frame->data += delta;
    frame->length -= delta;
    return 0;
}

INLINE const void *env_record(const context_t *ctx, __u32 offset)
{
    return (const char *)ctx->fib + offset;
}

INLINE bool env_is_srv6(const context_t *ctx)
{
    return ctx->lane.express ? ctx->lane.srv6 : ctx->fib->flags & FIB_SRV6;
}

INLINE bool env_has_vlans(const context_t *ctx)
{
    return ctx->lane.express ? ctx->lane.tagged : ctx->fib->flags & FIB_VLANS;
}

INLINE __u32 env_ingress_port(context_t *ctx, __u16 vlan)
{
    return ctx->fib->ports[ctx->in_port].vlan == vlan ? ctx->in_port : FIB_NO_PORT;
}

INLINE __u32 env_is_up(context_t *ctx, __u32 port)
{
    struct native_hooks *hooks = ctx->hooks;

    return ctx->fib->ports[port].up && (!hooks->is_up || hooks->is_up(hooks, port));
}

INLINE bool env_choose(context_t *ctx, __u32 count, __u32 *choice)
{
    if (!ctx->hooks->choose)
        return false;
    *choice = count < 2 ? 0 : ctx->hooks->choose(ctx->hooks, count);
    return true;
}

INLINE bool env_has_routes(const context_t *ctx)
{
    return ctx->hooks->look_up_route && ctx->fib->gateway_count;
}

INLINE struct next_hop env_look_up_copy(bool is_ipv6, __u64 key, __u32 ifindex)
{
    (void)is_ipv6, (void)key, (void)ifindex;
    return (struct next_hop){0};
}

INLINE int env_look_up_route(context_t *ctx, struct bpf_fib_lookup *query)
{
    return ctx->hooks->look_up_route(ctx->hooks, query);
}

INLINE bool env_has_fragments(context_t *ctx)
{
    (void)ctx;
    return false;
}

INLINE bool env_is_on_host_port(const context_t *ctx)
{
    return ctx->in_port == FIB_HOST_PORT;
}

static void report_event(context_t *ctx, const struct packet *p)
{
    union {
        struct event event;
        uint8_t room[sizeof(struct event) + EVENT_MAX_FRAME];
    } buffer;
    uint32_t length = p->event == EVENT_NO_REPAIR ? 0 : ctx->frame->length;

    describe_event(p, length < EVENT_MAX_FRAME ? length : EVENT_MAX_FRAME, &buffer.event);
    memcpy(buffer.room + sizeof buffer.event, ctx->frame->data, buffer.event.length);
    ctx->hooks->event(ctx->hooks, &buffer.event);
}

INLINE int conclude(context_t *ctx, struct verdict verdict)
{
    *ctx->verdict = verdict;
    return !GIVE_UP;
}

INLINE int env_send(context_t *ctx, const struct packet *p)
{
    return conclude(ctx, (struct verdict){FATE_SENT, .port = p->hop.port, .repaired = p->repaired});
}

INLINE int env_drop(context_t *ctx, enum counter reason)
{
    return conclude(ctx, (struct verdict){FATE_DROPPED, .reason = reason});
}

static int forward_in_full(context_t ctx, struct packet *p, int next)
{
    ctx.lane = (struct lane){0};
    next = forward_beside_kernel(&ctx, p, next);

    if (next == NEXT_SEND)
        return env_send(&ctx, p);
    if (next == NEXT_RETURN)
        return conclude(&ctx, (struct verdict){FATE_SENT, .port = ctx.in_port});
    if (next == NEXT_KERNEL)
        return conclude(&ctx, (struct verdict){.fate = FATE_KERNEL});
    if (p->event != NO_EVENT && ctx.hooks->event)
        report_event(&ctx, p);
    return env_drop(&ctx, next - NEXT_DROP);
}

struct verdict native_forward(const struct fib *fib, unsigned in_port, struct frame *frame,
                              struct native_hooks *hooks)
{
    struct native_hooks no_hooks = {0};
    unsigned headroom = hooks && hooks->headroom ? hooks->headroom : FRAME_HEADROOM;
    struct verdict verdict = {0};
    context_t ctx = {
        fib, frame, frame->data - headroom, hooks ?: &no_hooks, in_port, .verdict = &verdict};

    struct packet rest;
    bool tagged = has_tag(&ctx);
    int outcome = env_is_srv6(&ctx) ? try_express(ctx, true, false, frame->length, 0, &rest)
                                    : try_express(ctx, false, tagged, frame->length, 0, &rest);

    if (outcome >= HANDED_OVER)
        forward_in_full(ctx, &rest, outcome - HANDED_OVER);
    return verdict;
}
