/* The tables of REPETITA's graph and demand files: "TITLE COUNT", a header, and that many rows. */
#pragma once

#include "topology/syntax/text.h"

struct repetita_table {
    const char *title, *header;
    unsigned columns;
    bool last; /* nothing may follow it */
    int (*read_row)(void *context, const struct lines *row);
};

bool repetita_starts_with(const char *text, const char *title);
int repetita_read_table(struct lines *lines, const char *file, const struct repetita_table *table,
                        void *context, struct error *err);
