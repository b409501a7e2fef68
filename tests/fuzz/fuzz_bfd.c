/* Feeds a neighbour's frames to the parser, and its BFD packets to a session.
 *
 * The input is a series of steps: a byte that chooses what happens, a byte of time, a byte of
 * length, and that many bytes. */
#include <assert.h>
#include <string.h>
#include <sys/param.h>

#include "router/links/frames.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct port ports[] = {
    {.neighbour.bfd = {.local = {4, {192, 0, 2, 1}}, .remote = {4, {192, 0, 2, 0}}}},
    {.neighbour.bfd = {.local = {6, {0xfe, 0x80, [15] = 1}},
                       .remote = {6, {0xfe, 0x80, [15] = 2}}}},
};

/* Whatever a session says must be a frame that a neighbour accepts, and reads back the same. */
static void check_sent(const struct bfd_packet *sent)
{
    struct frame_out out = frame_bfd(&ports[sent->multiplier % 2], sent);
    struct frame_in in = frame_parse(out.bytes, out.size);

    assert(in.kind == FRAME_BFD && in.bfd.state == sent->state);
    assert(in.bfd.desired_tx == sent->desired_tx && in.bfd.required_rx == sent->required_rx);
    assert(!(sent->poll && sent->final));
    assert(sent->state == BFD_UP || sent->desired_tx >= 1000000);
}

static void receive(struct bfd_session *session, uint8_t choice, const uint8_t *bytes, size_t size,
                    uint64_t now)
{
    uint8_t *exact = memcpy(xcalloc(size, 1), bytes, size);
    struct frame_in frame = frame_parse(exact, size);
    enum bfd_state before = session->local.state;

    if (frame.kind == FRAME_BFD || bfd_parse(exact, size, &frame.bfd)) {
        if (choice & 1)
            frame.bfd.your_discriminator = session->local.my_discriminator;
        bfd_receive(session, &frame.bfd, now);
    }
    /* Up takes a neighbour that has heard this side. */
    if (before != BFD_UP && session->local.state == BFD_UP)
        assert(frame.bfd.state >= BFD_INIT && !session->held &&
               frame.bfd.your_discriminator == session->local.my_discriminator);
    free(exact);
}

static void run_timers(struct bfd_session *session, uint64_t now)
{
    struct bfd_packet packet;

    for (unsigned sent = 0; bfd_advance(session, now, &packet); sent++) {
        assert(sent < 2);
        check_sent(&packet);
    }
    assert(bfd_deadline(session) > now);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bfd_session session;
    uint64_t now = SECOND;

    bfd_init(&session, 1, 50000, 3);
    for (size_t at = 0, length; at + 3 <= size; at += 3 + length) {
        uint8_t choice = data[at], time = data[at + 1];

        length = MIN(data[at + 2], size - at - 3);
        now += (uint64_t)time * time * MILLISECOND / 8;
        if (choice < 240)
            receive(&session, choice, data + at + 3, length, now);
        else if (choice < 248)
            bfd_configure(&session, 100 + 10000U * time, choice - 239);
        else if (choice < 252)
            bfd_hold(&session, choice & 1 ? BFD_DOWN : BFD_ADMIN_DOWN);
        else
            bfd_release(&session);
        run_timers(&session, now);
    }
    return 0;
}
