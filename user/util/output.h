/* Output files that are replaced whole or not at all. */
#pragma once

#include <stdio.h>

#include "util/error.h"

struct output {
    FILE *stream;
    char *path;
    char *temporary; /* NULL when writing in place: standard output, a device or a pipe */
};

/* A PATH of NULL or "-" is standard output. */
int output_open(struct output *output, const char *path, struct error *err);
/* Each of these ends the output. */
int output_commit(struct output *output, struct error *err);
void output_discard(struct output *output);
