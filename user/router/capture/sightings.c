#include "router/capture/sightings.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <unistd.h>

#include "dataplane/running.h"
#include "router/capture/lookout.h"
#include "router/kernel/attach.h"
#include "router/kernel/interfaces.h"
#include "router/process/thread.h"
#include "util/dict.h"

#define RING_BYTES (16 << 20)
/* libbpf would read on for as long as a flood lasts. */
#define READ_AT_ONCE 4096

struct sightings {
    struct netlink *netlink;
    unsigned ifindex;
    sighting_reader *reader;
    void *context;

    int map;
    struct ring_buffer *ring; /* NULL until there is a program */
    uint32_t quota;
    /* Sidestep's program may stand alone on one card, and be a dispatcher's member on another. */
    VEC(struct post) posts;
    u32_vec last_look; /* as look_around gives it */
    bool takes_arrivals;
    uint64_t missed; /* at the posts that have been left */
};

struct sightings *sightings_new(struct netlink *netlink, unsigned ifindex, sighting_reader *reader,
                                void *context)
{
    struct sightings *sightings = xcalloc(1, sizeof *sightings);

    *sightings = (struct sightings){netlink, ifindex, reader, context, .map = -1};
    attach_init();
    return sightings;
}

uint64_t sightings_free(struct sightings *sightings)
{
    if (!sightings)
        return 0;
    uint64_t missed = sightings->missed;

    vec_each (post, &sightings->posts)
        missed += lookout_leave(post);
    ring_buffer__free(sightings->ring);
    fd_close_if_open(&sightings->map);
    vec_free(&sightings->posts);
    vec_free(&sightings->last_look);
    free(sightings);
    return missed;
}

static int pass_on(void *context, void *data, size_t size)
{
    struct sightings *sightings = context;

    (void)size;
    sightings->reader(sightings->context, data);
    return --sightings->quota ? 0 : -EAGAIN;
}

static int open_ring(struct sightings *sightings, struct error *err)
{
    sightings->map = bpf_map_create(BPF_MAP_TYPE_RINGBUF, "sighted", 0, 0, RING_BYTES, NULL);
    if (sightings->map >= 0)
        sightings->ring = ring_buffer__new(sightings->map, pass_on, sightings, NULL);
    return sightings->ring ? 0 : fail_system(err, errno, "cannot create a ring for XDP's frames");
}

static int join(struct sightings *sightings, int program, const struct interface *watched,
                struct error *err)
{
    struct lookout wanted = {.ifindex = watched->ifindex};
    struct post post;

    vec_each (held, &sightings->posts) {
        if (held->program == running_id(program))
            return 0;
    }
    memcpy(wanted.mac, watched->mac, ETH_ALEN);
    if ((!sightings->ring && open_ring(sightings, err)) ||
        lookout_take(&post, program, sightings->map, &wanted, err))
        return -1;
    vec_push(&sightings->posts, post);
    return 0;
}

/* Leaves the posts that have been lost, and unless PROGRAMS is NULL those that are in none of them.
 * Returns whether it left any. */
static bool keep_posts(struct sightings *sightings, const struct dict *programs)
{
    uint32_t kept = 0, before = sightings->posts.count;

    vec_each (post, &sightings->posts) {
        if (lookout_renew(post) &&
            (!programs || dict_find(programs, &post->program, sizeof post->program) != NONE))
            sightings->posts.at[kept++] = *post;
        else
            sightings->missed += lookout_leave(post);
    }
    sightings->posts.count = kept;
    return kept < before;
}

/* For each interface with XDP: its index, its master's, and the id of its program. */
static u32_vec look_around(const interface_vec *interfaces)
{
    u32_vec look = {0};

    vec_each (interface, interfaces) {
        LIBBPF_OPTS(bpf_xdp_query_opts, query);

        if (!interface->has_xdp || bpf_xdp_query((int)interface->ifindex, 0, &query))
            continue;
        vec_push(&look, interface->ifindex);
        vec_push(&look, interface->master);
        vec_push(&look, query.drv_prog_id ?: query.skb_prog_id);
    }
    return look;
}

/* A bond's frames arrive on its members. */
static int join_all(struct sightings *sightings, const interface_vec *interfaces,
                    const struct interface *watched, struct error *err)
{
    struct dict programs = {0};
    int result = 0;

    sightings->takes_arrivals = false;
    vec_each (interface, interfaces) {
        int program = interface->has_xdp ? attach_open(interface->ifindex, &(struct error){0}) : -1;

        if (program < 0)
            continue;
        dict_add(&programs, &(uint32_t){running_id(program)}, sizeof(uint32_t), NULL);
        result = result ?: join(sightings, program, watched, err);
        sightings->takes_arrivals |=
            interface == watched ||
            (interface->master == watched->ifindex && interface_is(watched, "bond"));
        close(program);
    }
    keep_posts(sightings, &programs);
    dict_free(&programs);
    return result;
}

static bool is_same(const u32_vec *a, const u32_vec *b)
{
    return a->count == b->count && (!a->count || !memcmp(a->at, b->at, a->count * sizeof *a->at));
}

int sightings_follow(struct sightings *sightings, struct error *err)
{
    interface_vec interfaces = {0};
    int result = interfaces_read(sightings->netlink, &interfaces, err);
    const struct interface *watched = interface_numbered(&interfaces, sightings->ifindex);
    u32_vec look = look_around(&interfaces);

    /* XDP sends nothing to a tunnel. */
    if (!result && watched && watched->ethernet &&
        (keep_posts(sightings, NULL) || !is_same(&look, &sightings->last_look)))
        result = join_all(sightings, &interfaces, watched, err);
    vec_free(&sightings->last_look);
    sightings->last_look = look;
    vec_free(&interfaces);
    return result ?: sightings->takes_arrivals;
}

bool sightings_read(struct sightings *sightings)
{
    sightings->quota = READ_AT_ONCE;
    return sightings->ring && ring_buffer__consume(sightings->ring) == -EAGAIN;
}
