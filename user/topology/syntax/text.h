/* Text files as people save them.
 *
 * syntax/ turns bytes into text, rows and trees, and back. It knows nothing of networks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "util/vec.h"

#define TEXT_MAX_BYTES (64 << 20)
/* Comes with text from spreadsheets and web pages. */
#define NO_BREAK_SPACE "\xc2\xa0"

typedef VEC(char) char_vec;

/* The name of a file in messages. */
const char *text_file_name(const char *path);
/* UTF-8 with LF line ends, from UTF-8, UTF-16 or Windows-1252 with any line ends. The caller frees
 * it. */
char *text_decode(const char *file, const void *bytes, size_t size, struct error *err);
/* Whether text_decode takes it for Windows-1252, which is a guess among many code pages. */
bool text_has_code_page(const void *bytes, size_t size);
/* A PATH of "-" is standard input. Free BYTES even after a failure. */
int text_read(const char *path, char_vec *bytes, struct error *err);
/* Reads and decodes. */
char *text_load(const char *path, struct error *err);

bool text_is_utf8(const char *text, size_t size);
/* Puts "?" for control characters and bytes that are not UTF-8, in place. */
char *text_make_printable(char *text);
/* Cuts white space from both ends, in place. */
char *text_trim(char *text);
const char *text_skip_space(const char *text);
/* Ignores letter case, and takes "-", "_" and " " for one another. */
bool text_same_key(const char *a, const char *b);
/* What follows in TEXT if it starts with the SIZE bytes of KEY, compared in the same way; or NULL.
 */
const char *text_after_key(const char *text, const char *key, size_t size);
void text_append(char_vec *buffer, const char *text, size_t size);
/* The separator goes before every item but the first. */
void text_append_item(char_vec *list, const char *separator, const char *item);

/* Splits lines into words, skipping blank lines and those that start with "#". Start from
 * {.rest = text}. */
struct lines {
    const char *rest;
    int number;
    VEC(char *) words;
    char_vec buffer;
};

bool lines_next(struct lines *lines);
void lines_free(struct lines *lines);
