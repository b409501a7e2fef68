#include "cli/table.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "util/words.h"

void table_cell(struct table *table, const char *format, ...)
{
    va_list args;
    char *text;

    va_start(args, format);
    if (vasprintf(&text, format, args) < 0)
        abort();
    va_end(args);
    vec_push(&table->cells, text);
}

void table_cells(struct table *table, const char *text)
{
    do {
        int length = strcspn(text, "|");

        table_cell(table, "%.*s", length, text);
        text += length;
    } while (*text++);
}

void table_print(struct table *table)
{
    unsigned columns = strlen(table->align), pending = 0;
    unsigned *widths = xcalloc(columns, sizeof *widths);

    for (uint32_t i = 0; i < table->cells.count; i++) {
        if (words_count_characters(table->cells.at[i]) > widths[i % columns])
            widths[i % columns] = words_count_characters(table->cells.at[i]);
    }
    /* Spaces wait for text to follow, so that no line ends in them. */
    for (uint32_t i = 0; i < table->cells.count; i++) {
        const char *text = table->cells.at[i];
        unsigned column = i % columns, spare = widths[column] - words_count_characters(text);
        unsigned before = table->align[column] == 'r' ? spare : 0;

        pending += before;
        if (*text) {
            printf("%*s%s", pending, "", text);
            pending = 0;
        }
        pending += spare - before + 2;
        if (column == columns - 1) {
            putchar('\n');
            pending = 0;
        }
    }
    table_free(table);
    free(widths);
}

void table_free(struct table *table)
{
    vec_each (cell, &table->cells)
        free(*cell);
    vec_free(&table->cells);
}
