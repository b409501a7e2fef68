/* Telling a refresh from a change, by an LSA's sequence number and checksum alone. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "router/igp/ask/lines.h"

#define SEQUENCE_AT 10
#define CHECKSUM_AT 14

/* The checksum is found by trying every one against the receiver's test of RFC 905 annex B. */
static uint64_t digest_of(uint8_t *lsa, size_t size, uint32_t sequence)
{
    char words[2][16];
    uint64_t digest = 0;
    unsigned checksum = 0, plain, running;

    for (unsigned i = 0; i < 4; i++)
        lsa[SEQUENCE_AT + i] = sequence >> (24 - 8 * i);
    do {
        lsa[CHECKSUM_AT] = ++checksum >> 8;
        lsa[CHECKSUM_AT + 1] = checksum;
        plain = running = 0;
        for (size_t i = 0; i < size; i++)
            running += plain += lsa[i];
    } while (plain % 255 || running % 255);
    snprintf(words[0], sizeof words[0], "0x%08x", sequence);
    snprintf(words[1], sizeof words[1], "%04x", checksum);
    digest_contents(&digest, words[0], words[1]);
    return digest;
}

static void test_a_refresh_keeps_the_digest_and_any_other_byte_changes_it(void **state)
{
    uint8_t lsa[34] = "0123456789......some links of its";
    uint64_t first = digest_of(lsa, sizeof lsa, 0x80000001);

    (void)state;
    for (size_t i = CHECKSUM_AT + 2; i < sizeof lsa; i++) {
        uint32_t sequence = 0x80000002 + i * 0x01020305;

        assert_int_equal(digest_of(lsa, sizeof lsa, sequence), first);
        lsa[i]++;
        assert_int_not_equal(digest_of(lsa, sizeof lsa, sequence), first);
        lsa[i]--;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_refresh_keeps_the_digest_and_any_other_byte_changes_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
