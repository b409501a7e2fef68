/* The lines of a terminal's log, as they looked on the screen. */
#pragma once

#include <stdbool.h>

#define LOG_MAX_LINE 400 /* the rest of a longer line is dropped */

/* Start from {.rest = text}. */
struct log {
    const char *rest;
    int number;
    unsigned indent;
    char line[LOG_MAX_LINE + 1]; /* trimmed, with single spaces */
    char previous[LOG_MAX_LINE + 1];
};

/* Skips blank lines. */
bool log_next(struct log *log);
/* Whether the line starts with a prompt, such as "r1#" or "me@r1>". */
bool log_is_prompt(const struct log *log);
