/* The verdict on echoes, on simulated time: links, loads and stalls that a veth cannot give. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "router/links/echo.h"
#include "util/random.h"
#include "wire.h"

#define MS 1000000ULL
#define INTERVAL (3 * MS)
#define MULTIPLIER 3
#define END (3000 * MS)
#define CUT (1000 * MS)

static struct echo new_echo(uint32_t first_number)
{
    return (struct echo){.interval_ns = INTERVAL,
                         .multiplier = MULTIPLIER,
                         .sent = first_number,
                         .answered = first_number};
}

struct story {
    uint64_t round_trip;
    uint64_t stall_from, stall_until; /* the daemon does not run */
    uint64_t cut_at;                  /* probes sent from then on are lost */
    uint32_t first_number;
};

/* When the link is declared dead, or END. */
static uint64_t alarm_in(struct story story)
{
    struct echo echo = new_echo(story.first_number);

    for (uint64_t now = MS, next_probe = 0; now < END; now += MS) {
        if (now >= story.stall_from && now < story.stall_until)
            continue;
        while (echo.answered != echo.sent) {
            uint64_t sent_at = echo.sent_at[(echo.answered + 1) % ECHO_WINDOW];

            if (sent_at >= story.cut_at || sent_at + story.round_trip > now)
                break;
            assert_true(echo_note_answer(&echo, echo.answered + 1, now));
        }
        if (now >= echo_expiry(&echo))
            return now;
        if (now >= next_probe) {
            echo_note_sent(&echo, now);
            next_probe = now + INTERVAL;
        }
    }
    return END;
}

static void test_long_links_and_stalls_raise_no_alarm(void **state)
{
    (void)state;
    for (uint64_t round_trip = MS; round_trip <= 300 * MS; round_trip *= 4)
        assert_int_equal(alarm_in((struct story){round_trip, 1000 * MS, 2000 * MS, END, 0}), END);
}

static void test_a_cut_is_seen_after_the_missed_probes(void **state)
{
    (void)state;
    for (uint64_t round_trip = MS; round_trip <= 300 * MS; round_trip *= 4) {
        /* The numbers wrap on the way. */
        uint64_t alarm = alarm_in((struct story){round_trip, 0, 0, CUT, UINT32_MAX - 100});

        assert_in_range(alarm - CUT - round_trip, MULTIPLIER * INTERVAL,
                        (MULTIPLIER + 1) * INTERVAL);
    }
}

static void test_only_awaited_numbers_count(void **state)
{
    struct echo echo = new_echo(0);

    (void)state;
    echo_note_sent(&echo, MS);
    echo_note_sent(&echo, 2 * MS);
    assert_false(echo_note_answer(&echo, 3, 3 * MS));
    assert_true(echo_note_answer(&echo, 2, 3 * MS));
    assert_false(echo_note_answer(&echo, 2, 3 * MS));
    assert_false(echo_note_answer(&echo, 1, 3 * MS));
}

/* Two routers that probe each other. Each array is by the side that sends. */
struct wire {
    bool full[2];    /* it carries data, and loses half of all frames */
    bool cut[2];     /* from CUT on */
    bool mute[2];    /* that side sends no reports */
    bool no_echo[2]; /* from CUT on, that side returns no echoes */
    uint64_t random;
    struct echo echo[2];
    bool listens[2];   /* that side notices data */
    uint64_t alarm[2]; /* when each side gives the link up */
};

static bool crosses(struct wire *wire, unsigned side, uint64_t now)
{
    return !(wire->cut[side] && now >= CUT) &&
           !(wire->full[side] && random_below(&wire->random, 2));
}

static void probe(struct wire *wire, unsigned side, uint64_t now)
{
    struct echo *echo = &wire->echo[side];
    uint16_t report = echo_report(echo, !wire->alarm[side], now);

    wire->listens[side] = echo_must_listen(echo, now);
    echo_note_sent(echo, now);
    if (!crosses(wire, side, now))
        return;
    if (!wire->mute[side])
        echo_note_report(&wire->echo[!side], report);
    if (crosses(wire, !side, now) && !(wire->no_echo[!side] && now >= CUT))
        echo_note_answer(echo, echo->sent, now);
}

static void run_wire(struct wire *wire, uint64_t end)
{
    wire->echo[0] = wire->echo[1] = new_echo(0);
    for (uint64_t now = MS; now < end; now += MS) {
        for (unsigned side = 0; side < 2; side++) {
            if (wire->listens[side] && wire->full[!side] && !(wire->cut[!side] && now >= CUT))
                echo_note_arrival(&wire->echo[side]);
            if (!wire->alarm[side] && now >= echo_expiry(&wire->echo[side]))
                wire->alarm[side] = now;
            if (now % INTERVAL == side * MS)
                probe(wire, side, now);
        }
    }
}

static void test_a_full_link_is_not_dead(void **state)
{
    (void)state;
    for (unsigned full = 1; full < 4; full++) {
        struct wire wire = {.full = {full & 1, full & 2}, .random = full};

        run_wire(&wire, 100 * END);
        assert_int_equal(wire.alarm[0] | wire.alarm[1], 0);
    }
}

/* Data arrives all the time, and a burst of it has pushed every probe out of the queues. */
static void test_a_side_that_gets_data_never_reports_silence(void **state)
{
    (void)state;
    for (uint64_t round_trip = MS; round_trip <= 300 * MS; round_trip *= 2) {
        struct echo echo = new_echo(0);
        bool listens = false;

        echo_note_sent(&echo, 0);
        echo_note_answer(&echo, echo.sent, round_trip);
        for (uint64_t now = round_trip; now < END; now += INTERVAL) {
            if (listens)
                echo_note_arrival(&echo);
            listens = echo_must_listen(&echo, now);
            assert_int_equal(echo_report(&echo, true, now) % (1 << WIRE_REPORT_VERDICT_BITS),
                             WIRE_REPORT_WELL);
            echo_note_sent(&echo, now);
        }
    }
}

static void test_cuts_are_seen_as_soon_with_reports_as_without(void **state)
{
    (void)state;
    for (unsigned choice = 0; choice < 16; choice++) {
        struct wire wire = {.cut = {true, choice & 1}, .full = {choice & 2}, .random = choice};

        wire.mute[0] = choice & 4 && !wire.full[0];
        wire.mute[1] = choice & 8 && !wire.full[0];
        run_wire(&wire, END);
        for (unsigned side = 0; side < 2; side++)
            assert_in_range(wire.alarm[side], CUT, CUT + (MULTIPLIER + 1) * INTERVAL + MS);
    }
}

static void test_a_side_that_returns_no_echoes_learns_of_it(void **state)
{
    struct wire wire = {.no_echo = {false, true}};

    (void)state;
    run_wire(&wire, 2 * END);
    assert_in_range(wire.alarm[0], CUT + 900 * MS, CUT + 1100 * MS);
    assert_true(echo_is_not_returning(&wire.echo[1]));
    assert_false(echo_is_not_returning(&wire.echo[0]));
}

static void test_only_a_lasting_run_of_routed_echoes_counts(void **state)
{
    struct echo echo = new_echo(0);

    (void)state;
    for (unsigned probe = 0; probe <= 100; probe++) {
        echo_note_sent(&echo, probe * INTERVAL);
        echo_note_routed(&echo);
        assert_int_equal(echo_is_only_routed(&echo, 0), probe >= 2);
        assert_int_equal(echo_is_only_routed(&echo, 100 * INTERVAL), probe == 100);
    }
    struct echo answered = echo;

    echo_note_answer(&answered, answered.sent, END);
    echo_note_routed(&answered);
    assert_false(echo_is_only_routed(&answered, 0));

    for (unsigned probe = 0; probe < 100; probe++)
        echo_note_sent(&echo, END + probe * INTERVAL);
    assert_false(echo_is_only_routed(&echo, 0));
    echo_note_routed(&echo);
    assert_false(echo_is_only_routed(&echo, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_long_links_and_stalls_raise_no_alarm),
        cmocka_unit_test(test_a_cut_is_seen_after_the_missed_probes),
        cmocka_unit_test(test_only_awaited_numbers_count),
        cmocka_unit_test(test_a_full_link_is_not_dead),
        cmocka_unit_test(test_a_side_that_gets_data_never_reports_silence),
        cmocka_unit_test(test_cuts_are_seen_as_soon_with_reports_as_without),
        cmocka_unit_test(test_a_side_that_returns_no_echoes_learns_of_it),
        cmocka_unit_test(test_only_a_lasting_run_of_routed_echoes_counts),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
