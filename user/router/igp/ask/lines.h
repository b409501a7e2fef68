/* The lines of an answer as words, and digests of what they say. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lsdb/lsdb.h"

#define LINE_MAX_WORDS 16

/* With `rest` set and all else zero, it stands before the first line. */
struct line {
    const char *rest;
    char text[256]; /* without its indent and BIRD's reply code; a longer line is cut */
    const char *words[LINE_MAX_WORDS]; /* "" past the last */
    unsigned count;
    char split[256];
};

/* Skips empty lines. False after the last. */
bool line_next(struct line *line);
bool line_starts(const struct line *line, const char *start);
/* Whether it has one of PARTS, which ends with NULL. */
bool line_has_any(const struct line *line, const char *const *parts);

/* An OSPF router id, or 0 if the word is none. */
lsdb_id word_router_id(const char *word);
/* Whether the word is an age in seconds at which an LSA is withdrawn. */
bool word_is_max_age(const char *word);

void digest_number(uint64_t *digest, uint64_t number);
void digest_text(uint64_t *digest, const char *text);
/* Adds what the checksum of an LSP or LSA says about its contents alone, so that a refresh leaves
 * the digest as it was. Both words are hexadecimal. */
void digest_contents(uint64_t *digest, const char *sequence, const char *checksum);
