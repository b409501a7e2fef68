/* The verdict on echoes, on simulated time: links and stalls that a veth cannot give. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "router/links/echo.h"

#define MS 1000000ULL
#define INTERVAL (3 * MS)
#define MULTIPLIER 3
#define END (3000 * MS)

struct story {
    uint64_t round_trip;
    uint64_t stall_from, stall_until; /* the daemon does not run */
    uint64_t cut_at;                  /* probes sent from then on are lost */
    uint32_t first_number;
};

/* When the link is declared dead, or END. */
static uint64_t alarm_in(struct story story)
{
    struct echo echo = {.sent = story.first_number, .answered = story.first_number};

    for (uint64_t now = MS, next_probe = 0; now < END; now += MS) {
        if (now >= story.stall_from && now < story.stall_until)
            continue;
        while (echo.answered != echo.sent) {
            uint64_t sent_at = echo.sent_at[(echo.answered + 1) % ECHO_WINDOW];

            if (sent_at >= story.cut_at || sent_at + story.round_trip > now)
                break;
            assert_true(echo_note_answer(&echo, echo.answered + 1, now));
        }
        if (now >= echo_expiry(&echo, INTERVAL, MULTIPLIER))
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
        uint64_t alarm = alarm_in((struct story){round_trip, 0, 0, 1000 * MS, UINT32_MAX - 100});

        assert_in_range(alarm - 1000 * MS - round_trip, MULTIPLIER * INTERVAL,
                        (MULTIPLIER + 1) * INTERVAL);
    }
}

static void test_only_awaited_numbers_count(void **state)
{
    struct echo echo = {0};

    (void)state;
    echo_note_sent(&echo, MS);
    echo_note_sent(&echo, 2 * MS);
    assert_false(echo_note_answer(&echo, 3, 3 * MS));
    assert_true(echo_note_answer(&echo, 2, 3 * MS));
    assert_false(echo_note_answer(&echo, 2, 3 * MS));
    assert_false(echo_note_answer(&echo, 1, 3 * MS));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_long_links_and_stalls_raise_no_alarm),
        cmocka_unit_test(test_a_cut_is_seen_after_the_missed_probes),
        cmocka_unit_test(test_only_awaited_numbers_count),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
