/* Numbers and text for people to read. Short texts are returned by value, so that
 * count_text(n).text can be an argument of printf. */
#pragma once

#include <stdint.h>

struct short_text {
    char text[32];
};

/* "1,204,602" */
struct short_text count_text(uint64_t count);
/* "99.97%", which is "100%" or "0%" only if exactly so; "-" of nothing. */
struct short_text share_text(uint64_t part, uint64_t whole);
/* "1.2 MB" */
struct short_text bytes_text(uint64_t bytes);

/* Of UTF-8 text. */
unsigned words_count_characters(const char *text);

/* The word, quoted if need be so that a shell reads it back unchanged. To free(). */
char *words_for_shell(const char *word);
