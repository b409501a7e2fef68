/* The row reader under csv.h, for syntax/ alone. */
#pragma once

#include "topology/syntax/csv.h"

#define CSV_SEPARATORS ",;\t"

struct csv_scanner {
    const char *file, *rest;
    char separator;
    int next_line;
    struct csv_row row;
    VEC(const char *) cells;
    struct pool pool; /* holds the row's cells */
};

struct csv_scanner csv_scanner_start(const char *file, const char *text, char separator);
/* Returns 1 with a row, 0 at the end, or -1. */
int csv_scanner_next(struct csv_scanner *scanner, struct error *err);
/* Hands each remaining row to READ, and frees the scanner. */
int csv_scanner_read(struct csv_scanner *scanner, csv_reader *read, void *context,
                     struct error *err);
void csv_scanner_free(struct csv_scanner *scanner);
