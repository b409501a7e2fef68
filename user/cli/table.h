/* Text in aligned columns. */
#pragma once

#include "util/vec.h"

/* Set `align` and leave the rest zero. */
struct table {
    const char *align; /* 'l' or 'r' for each column */
    VEC(char *) cells;
};

/* Fills the next cell, row by row. */
void table_cell(struct table *table, const char *format, ...) PRINTF_LIKE(2);
/* Fills cells with the parts of TEXT between its '|'. */
void table_cells(struct table *table, const char *text);
/* Prints it on standard output and frees it. */
void table_print(struct table *table);
void table_free(struct table *table);
