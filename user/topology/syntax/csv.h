/* Tables as spreadsheets save them (RFC 4180): with commas, semicolons or tabs. */
#pragma once

#include "topology/syntax/text.h"

#define CSV_MAX_COLUMNS 16

/* Cells are trimmed. Empty rows are skipped, and so are lines that start with "# ". */
struct csv_row {
    int line;
    uint32_t count;
    const char *const *cells;
    const char *const *headings; /* of a table, in the order of the cells */
    const char *unread;          /* the headings of columns that nobody asked for, or NULL */
};

/* Returns -1 with an error, to which the file and the line are added if it lacks them. */
typedef int csv_reader(void *context, const struct csv_row *row, struct error *err);

int csv_read_rows(const char *file, const char *text, csv_reader *read, void *context,
                  struct error *err);

/* COLUMNS ends with NULL, and the first REQUIRED of them must be in the header and in each row.
 * READ gets the cells in that order, with NULL for an empty one. Titles above the header are
 * skipped. A column is "NAME|OTHER NAME|..."; a name that ends in "*" heads numbers and may be
 * followed by a unit, as in "delay (ms)", which is then added to bare numbers. */
int csv_read_table(const char *file, const char *text, const char *const *columns,
                   unsigned required, csv_reader *read, void *context, struct error *err);
bool csv_has_header(const char *text, const char *const *columns, unsigned required);
