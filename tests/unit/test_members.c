/* The table of routers that run Sidestep. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "router/config/members.h"

static struct members of_three_routers(void)
{
    struct members members = {0};

    assert_true(members_set_routers(&members, (uint64_t[]){30, 10, 20}, 3));
    return members;
}

static enum member_outcome say(struct members *members, uint64_t router, uint32_t count)
{
    return members_put(members, (struct member){router, count, STANDING_LEFT, .expires = 100});
}

static void test_it_names_only_routers_of_the_topology(void **state)
{
    struct members members = of_three_routers();

    (void)state;
    for (uint64_t router = 40; router; router--)
        assert_int_equal(say(&members, router, 1),
                         router % 10 || router == 40 ? MEMBER_STRANGER : MEMBER_NEWER);
    assert_int_equal(members.entries.count, 3);
    assert_int_equal(members_find(&members, 20)->router, 20);
    assert_null(members_find(&members, 21));
    members_free(&members);
}

static void test_any_count_can_be_followed_and_two_have_one_order(void **state)
{
    static const uint32_t counts[] = {0, 1, INT32_MAX, 1U << 31, UINT32_MAX - 1, UINT32_MAX};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
        for (size_t k = 0; k < ARRAY_SIZE(counts); k++) {
            struct members members = of_three_routers();

            say(&members, 10, counts[i]);
            say(&members, 10, counts[k]);
            say(&members, 20, counts[k]);
            say(&members, 20, counts[i]);
            uint32_t held = members_find(&members, 10)->count;

            assert_int_equal(held, members_find(&members, 20)->count);
            assert_int_equal(say(&members, 10, held + 1), MEMBER_NEWER);
            assert_int_equal(say(&members, 10, held), MEMBER_OLDER);
            members_free(&members);
        }
    }
}

static void test_an_entry_ends_unless_it_is_renewed(void **state)
{
    struct members members = of_three_routers();

    (void)state;
    for (uint64_t router = 10; router <= 30; router += 10)
        say(&members, router, 1);
    assert_false(members_set_routers(&members, (uint64_t[]){10, 20}, 2));
    members_renew(&members, 200);
    assert_int_equal(members_put(&members, (struct member){10, 1, .expires = 300}), MEMBER_SAME);
    assert_int_equal(members_expire(&members, 99), 100);
    assert_int_equal(members_expire(&members, 100), 200);
    assert_null(members_find(&members, 30));
    assert_int_equal(members_expire(&members, 200), 300);
    assert_int_equal(members_find(&members, 10)->standing, STANDING_LEFT);
    assert_int_equal(members_expire(&members, 300), UINT64_MAX);
    assert_int_equal(members.changes, 6);
    members_free(&members);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_it_names_only_routers_of_the_topology),
        cmocka_unit_test(test_any_count_can_be_followed_and_two_have_one_order),
        cmocka_unit_test(test_an_entry_ends_unless_it_is_renewed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
