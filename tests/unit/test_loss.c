/* The verdict on loss, on simulated time: hours of traffic, and rates that a veth cannot give. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "router/links/tally.h"
#include "util/random.h"

#define STEP (10 * MILLISECOND)

struct wire {
    struct loss loss;
    struct loss_reading counts;
    uint64_t random;
    uint64_t now, drops;
    unsigned frames;   /* in a step */
    unsigned loss_ppm; /* of everything */
    unsigned policer;  /* frames that pass in a step, or 0 */
    unsigned jitter;   /* frames by which a count is off */
    bool overflows;    /* its own queue does */
    unsigned switches;
};

static struct wire new_wire(double limit, unsigned frames)
{
    /* The counts wrap soon. */
    return (struct wire){.loss = {.limit = limit, .heeds_traffic = true},
                         .counts = {-100U, -100U, true, -5000U, 7},
                         .random = 1,
                         .now = SECOND,
                         .frames = frames};
}

static bool arrives(struct wire *wire)
{
    return random_below(&wire->random, 1000000) >= wire->loss_ppm;
}

static void step(struct wire *wire)
{
    bool was_avoided = wire->loss.is_avoided;

    wire->now += STEP;
    for (unsigned i = 0; i < wire->frames && !was_avoided; i++) {
        wire->counts.sent++;
        wire->counts.received += (!wire->policer || i < wire->policer) && arrives(wire);
    }
    wire->counts.tallies_sent++;
    if (arrives(wire)) {
        wire->counts.tallies_received++;
        struct loss_reading reading = wire->counts;

        reading.received += random_below(&wire->random, wire->jitter + 1);
        loss_hear(&wire->loss, (struct loss_report){.queues = QUEUES_CLEAR}, SECOND, wire->now);
        loss_read_tally(&wire->loss, &reading, wire->now);
    }
    congestion_note_queues(&wire->loss.congestion, wire->drops += wire->overflows, false,
                           wire->now);
    wire->loss.has_cleaner_way = true;
    loss_judge(&wire->loss, wire->now);
    wire->switches += wire->loss.is_avoided != was_avoided;
}

/* Returns how long it took until the next switch, at most FOR_NS. */
static uint64_t until_switch(struct wire *wire, uint64_t for_ns)
{
    uint64_t start = wire->now;

    for (unsigned before = wire->switches; wire->switches == before && wire->now < start + for_ns;)
        step(wire);
    return wire->now - start;
}

static void run_for(struct wire *wire, uint64_t ns)
{
    for (uint64_t end = wire->now + ns; wire->now < end;)
        step(wire);
}

static void loss_above_the_limit_is_found_quickly(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 20; seed++) {
        struct wire slight = new_wire(0.005, 200), gross = slight;

        slight.random = gross.random = seed;
        run_for(&slight, SECOND);
        run_for(&gross, SECOND);
        slight.loss_ppm = 10000;
        gross.loss_ppm = 200000;
        assert_true(until_switch(&slight, 2 * SECOND) < SECOND);
        assert_true(until_switch(&gross, SECOND) <= 150 * MILLISECOND);
        assert_float_equal(loss_figures(&gross.loss).out, 0.2, 0.05);
    }
}

static void loss_under_half_the_limit_is_shown_and_borne(void **state)
{
    (void)state;
    struct wire wire = new_wire(0.01, 50);

    wire.loss_ppm = 3000;
    run_for(&wire, 1800 * SECOND);
    assert_int_equal(wire.switches, 0);
    assert_float_equal(loss_figures(&wire.loss).out, 0.003, 0.001);
}

static void counts_that_are_read_late_are_no_loss(void **state)
{
    (void)state;
    struct wire wire = new_wire(0.001, 500);

    wire.jitter = 100;
    run_for(&wire, 120 * SECOND);
    assert_int_equal(wire.switches, 0);
    assert_true(loss_figures(&wire.loss).out < 0.0005);
}

static void one_burst_is_no_damage(void **state)
{
    (void)state;
    struct wire wire = new_wire(0.001, 100);

    for (unsigned burst = 0; burst < 20; burst++) {
        run_for(&wire, SECOND);
        wire.counts.sent += 100000;
    }
    assert_int_equal(wire.switches, 0);
}

static void a_queue_that_overflows_excuses_any_loss(void **state)
{
    (void)state;
    struct wire wire = new_wire(0.01, 100);

    wire.policer = 50;
    wire.overflows = true;
    run_for(&wire, 60 * SECOND);
    assert_int_equal(wire.switches, 0);
    assert_true(loss_is_congestion(&wire.loss, wire.now));
}

static void a_policer_moves_the_traffic_once(void **state)
{
    (void)state;
    struct wire wire = new_wire(0.01, 20);

    wire.policer = 10;
    run_for(&wire, 3600 * SECOND);
    assert_int_equal(wire.switches, 2);

    /* Damage at a light load is still found. */
    wire.frames = 4;
    wire.loss_ppm = 200000;
    assert_true(until_switch(&wire, 10 * SECOND) < 5 * SECOND);
}

static void each_relapse_doubles_the_wait(void **state)
{
    (void)state;
    struct wire wire = new_wire(0.05, 50);

    for (unsigned relapse = 0; relapse < 4; relapse++) {
        wire.loss_ppm = 300000;
        run_for(&wire, 10 * SECOND);
        assert_true(wire.loss.is_avoided);
        wire.loss_ppm = 0;
        uint64_t wait = until_switch(&wire, 100 * SECOND), least = 5 * SECOND << relapse;

        assert_in_range(wait, least - SECOND / 2, least + SECOND / 2);
    }
}

static void a_long_round_trip_is_a_queue_only_if_it_is_unusual(void **state)
{
    (void)state;
    struct congestion congestion = {0};
    uint64_t now = SECOND;

    for (unsigned i = 0; i < 1000; i++)
        congestion_note_round_trip(&congestion, (40 + i % 7) * MILLISECOND, true, now += STEP);
    assert_false(congestion_is_seen(&congestion, now));
    for (unsigned i = 0; i < 100000; i++)
        congestion_note_round_trip(&congestion, 60 * MILLISECOND, true, now += STEP);
    assert_true(congestion_is_seen(&congestion, now));
}

static void a_full_list_says_so(void **state)
{
    (void)state;
    struct unfit list = {0}, heard = {0};
    struct tally tally = {.token = 1};
    uint8_t bytes[GUARD_MAX_MESSAGE];

    for (uint16_t link = 1; link <= 200; link++)
        unfit_note(&list, (struct unfit_link){link, 500, UNFIT_LIFE_NS});
    size_t size = tally_write(&tally, &list, (struct guard_message){0}, 0, bytes);

    assert_true(tally_parse(bytes, size, 0, &tally, &heard));
    assert_int_equal(heard.count, UNFIT_MAX);
    assert_int_equal(heard.links[UNFIT_MAX - 1].link, UNFIT_OVERFLOW);
    unfit_expire(&heard, UNFIT_LIFE_NS);
    assert_int_equal(heard.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loss_above_the_limit_is_found_quickly),
        cmocka_unit_test(loss_under_half_the_limit_is_shown_and_borne),
        cmocka_unit_test(counts_that_are_read_late_are_no_loss),
        cmocka_unit_test(one_burst_is_no_damage),
        cmocka_unit_test(a_queue_that_overflows_excuses_any_loss),
        cmocka_unit_test(a_policer_moves_the_traffic_once),
        cmocka_unit_test(each_relapse_doubles_the_wait),
        cmocka_unit_test(a_long_round_trip_is_a_queue_only_if_it_is_unusual),
        cmocka_unit_test(a_full_list_says_so),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
