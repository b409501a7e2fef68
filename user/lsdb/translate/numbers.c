#include "lsdb/translate/numbers.h"

#include <endian.h>

#include "util/dict.h"

enum state {
    FREE,
    WANTED,
    CONTESTED,
    TAKEN,
};

/* Each round has three quarters of what the rounds before it left. */
struct round {
    unsigned ordinal;
    uint32_t left, size;
};

static bool next_round(struct round *round)
{
    round->left -= round->size;
    round->size = round->left - round->left / 4;
    /* An odd size keeps keys apart that differ by a power of two. */
    round->size -= round->size && round->size % 2 == 0;
    round->ordinal++;
    return round->size > 0;
}

/* The first choice is the key's remainder, so routers that are numbered in a row never collide. It
 * counts down from the top, away from the small numbers that operators configure. */
static uint32_t choice(const struct round *round, uint64_t key)
{
    uint64_t words[] = {htole64(key), htole64(round->ordinal)};

    return round->left - 1 -
           (round->ordinal == 1 ? key : dict_hash_bytes(words, sizeof words)) % round->size;
}

struct numbers numbers_new(uint32_t first, uint32_t count)
{
    return (struct numbers){first, count, .states = xcalloc(count, 1)};
}

void numbers_reserve(struct numbers *numbers, uint32_t number)
{
    if (number - numbers->first < numbers->count)
        numbers->states[number - numbers->first] = TAKEN;
}

void numbers_claim(struct numbers *numbers, uint64_t key, uint32_t *number, bool late)
{
    *number = 0;
    vec_push(&numbers->claims, (struct number_claim){key, number, late});
}

static void grant(struct numbers *numbers, const struct number_claim *claim, uint32_t offset)
{
    *claim->number = numbers->first + offset;
    numbers->states[offset] = TAKEN;
}

static void play_round(struct numbers *numbers, const struct round *round, bool late)
{
    vec_each (claim, &numbers->claims) {
        uint8_t *state = &numbers->states[choice(round, claim->key)];

        if (!*claim->number && claim->late == late && *state < CONTESTED)
            ++*state;
    }
    vec_each (claim, &numbers->claims) {
        uint32_t offset = choice(round, claim->key);

        if (!*claim->number && claim->late == late && numbers->states[offset] == WANTED)
            grant(numbers, claim, offset);
    }
}

/* Only in a crowded range do claims outlast the rounds. They take what is free, and may then move.
 */
static void serve(struct numbers *numbers, bool late)
{
    for (struct round round = {.left = numbers->count}; next_round(&round);)
        play_round(numbers, &round, late);
    vec_each (claim, &numbers->claims) {
        for (uint32_t i = 0; i < numbers->count && !*claim->number && claim->late == late; i++) {
            uint32_t offset = (claim->key % numbers->count + i) % numbers->count;

            if (numbers->states[offset] != TAKEN)
                grant(numbers, claim, offset);
        }
    }
}

void numbers_assign(struct numbers *numbers)
{
    serve(numbers, false);
    serve(numbers, true);
    vec_free(&numbers->claims);
    free(numbers->states);
}
