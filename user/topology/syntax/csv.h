/* Tables as spreadsheets save them (RFC 4180): with commas, semicolons or tabs. */
#pragma once

#include "topology/syntax/text.h"

#define CSV_MAX_COLUMNS 24

/* Cells are trimmed. Empty rows are skipped, and so are lines that start with "# ". */
struct csv_row {
    int line;
    uint32_t count;
    const char *const *cells;
    const char *const *headings; /* of a table, in the order of the cells */
    const char *unread;          /* the headings of columns that nobody asked for, or NULL */
    bool semicolons; /* part the cells, as spreadsheets do where the comma marks decimals */
};

/* Returns -1 with an error, to which the file and the line are added if it lacks them. */
typedef int csv_reader(void *context, const struct csv_row *row, struct error *err);

int csv_read_rows(const char *file, const char *text, csv_reader *read, void *context,
                  struct error *err);

/* COLUMNS ends with NULL, and the first REQUIRED of them must be in the header and in each row.
 * READ gets the cells in that order, with NULL for an empty one. Titles above the header are
 * skipped. A column is "NAME|OTHER NAME|..."; a name that ends in "*" heads numbers and may be
 * followed by a unit, as in "delay (ms)", which is then added to bare numbers. Names after a
 * ">" count only if the header has none of those before it. */
int csv_read_table(const char *file, const char *text, const char *const *columns,
                   unsigned required, csv_reader *read, void *context, struct error *err);

/* For headings that no list of names can cover. PLACES holds the position of each column in the
 * header, or NONE, and is to be completed. */
typedef void csv_finder(const struct csv_row *header, uint32_t *places);

/* Like csv_read_table, but it is for READ to refuse a row that lacks a required cell. */
int csv_read_found(const char *file, const char *text, const char *const *columns,
                   unsigned required, csv_finder *find, csv_reader *read, void *context,
                   struct error *err);
/* FIND may be NULL. */
bool csv_has_header(const char *text, const char *const *columns, unsigned required,
                    csv_finder *find);
