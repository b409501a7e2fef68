/* Finds a table's header, and arranges the cells of each row by it. */
#include <ctype.h>
#include <string.h>

#include "topology/syntax/csv_scanner.h"
#include "topology/syntax/quantity.h"

#define MAX_TITLE_ROWS 20
#define MAX_HEADINGS 1000

struct table_reader {
    const char *const *columns;
    unsigned required;
    csv_finder *find;
    csv_reader *read;
    void *context;
    uint32_t places[CSV_MAX_COLUMNS], width;
    const char *headings[CSV_MAX_COLUMNS];
    const char *units[CSV_MAX_COLUMNS]; /* from the header, or NULL */
    const char *repeated;               /* a heading for a column that already has one */
    char_vec unread;
    struct pool pool;
};

/* The unit in " (ms)", "[ms]" or "_ms", or NULL if that is no time, rate or length. Bytes pass, so
 * that the cells are refused with the reason. */
static const char *unit_of(struct pool *pool, const char *rest)
{
    size_t lead = strspn(rest, " _-(["), size = strcspn(rest + lead, ")]");
    char *sample = pool_printf(pool, "1%.*s", (int)size, rest + lead);
    const char *unit = pool_strdup(pool, sample + 1);
    double value;

    for (char *at = sample; *at; at++)
        *at = tolower((unsigned char)*at);
    if (!lead || !size || isdigit((unsigned char)*unit) ||
        (quantity_parse(sample, QUANTITY_TIME, &value) &&
         quantity_parse(sample, QUANTITY_RATE, &value) &&
         quantity_parse(sample, QUANTITY_LENGTH, &value)))
        return NULL;
    return unit;
}

/* Whether the heading is one of NAMES, which end at a ">". */
static bool heads_column(struct table_reader *table, const char *heading, const char *names,
                         unsigned column)
{
    for (const char *name = names; *name && *name != '>'; name += strspn(name, "*|")) {
        size_t size = strcspn(name, "*|>");
        const char *rest = text_after_key(heading, name, size);

        name += size;
        if (rest && *rest && *name == '*' && (rest = unit_of(&table->pool, rest))) {
            table->units[column] = rest;
            return true;
        }
        if (rest && !*rest)
            return true;
    }
    return false;
}

static void place_column(struct table_reader *table, const struct csv_row *row, unsigned column)
{
    const char *names = table->columns[column], *fallbacks = strchr(names, '>');
    uint32_t *place = &table->places[column];

    for (uint32_t at = 0; at < row->count; at++) {
        if (!heads_column(table, row->cells[at], names, column))
            continue;
        if (*place != NONE)
            table->repeated = row->cells[at];
        *place = at;
    }
    for (uint32_t at = 0; fallbacks && at < row->count && *place == NONE; at++)
        *place = heads_column(table, row->cells[at], fallbacks + 1, column) ? at : NONE;
}

static void keep_headings(struct table_reader *table, const struct csv_row *row)
{
    for (uint32_t at = 0; at < row->count; at++) {
        unsigned column = 0;

        while (table->columns[column] && table->places[column] != at)
            column++;
        if (table->columns[column])
            table->headings[column] = pool_strdup(&table->pool, row->cells[at]);
        else if (*row->cells[at])
            text_append_item(&table->unread, ", ", row->cells[at]);
    }
}

static bool take_header(struct table_reader *table, const struct csv_row *row)
{
    if (row->count > MAX_HEADINGS)
        return false;
    table->width = row->count;
    table->repeated = NULL;
    memset(table->places, 0xff, sizeof table->places);
    memset(table->units, 0, sizeof table->units);
    for (unsigned column = 0; table->columns[column]; column++)
        place_column(table, row, column);
    if (table->find)
        table->find(row, table->places);
    for (unsigned column = 0; column < table->required; column++) {
        if (table->places[column] == NONE)
            return false;
    }
    keep_headings(table, row);
    return true;
}

/* On success the scanner stands after the header, and is the caller's to free. */
static bool find_header(struct table_reader *table, const char *file, const char *text,
                        struct csv_scanner *scanner)
{
    struct error ignored;

    for (const char *separator = CSV_SEPARATORS; *separator; separator++) {
        *scanner = csv_scanner_start(file, text, *separator);
        for (unsigned row = 0; row <= MAX_TITLE_ROWS && csv_scanner_next(scanner, &ignored) > 0;
             row++) {
            if (take_header(table, &scanner->row))
                return true;
        }
        csv_scanner_free(scanner);
    }
    return false;
}

static void table_free(struct table_reader *table)
{
    vec_free(&table->unread);
    pool_free(&table->pool);
}

static int first_name_size(const char *names)
{
    return strcspn(names, "*|>");
}

/* As when files are joined. */
static bool repeats_header(const struct table_reader *table, const struct csv_row *row)
{
    for (unsigned column = 0; table->columns[column]; column++) {
        uint32_t at = table->places[column];

        if (at != NONE &&
            (at >= row->count || strcmp(row->cells[at], table->headings[column]) != 0))
            return false;
    }
    return true;
}

static int read_by_header(void *context, const struct csv_row *row, struct error *err)
{
    struct table_reader *table = context;
    const char *cells[CSV_MAX_COLUMNS];
    struct csv_row arranged = {
        row->line,      0, cells, table->headings, table->unread.count ? table->unread.at : NULL,
        row->semicolons};

    if (repeats_header(table, row))
        return 0;
    if (row->count > table->width)
        return fail_input(err,
                          "the row has %u cells but the header has %u; put quotes around a cell "
                          "that holds the separator",
                          row->count, table->width);
    for (unsigned column = 0; table->columns[column]; column++) {
        uint32_t at = table->places[column];
        const char *cell = at < row->count && *row->cells[at] ? row->cells[at] : NULL;

        if (!cell && column < table->required && !table->find)
            return fail_input(err, "the row has nothing under \"%.*s\"",
                              first_name_size(table->columns[column]), table->columns[column]);
        if (cell && row->semicolons && strchr(table->columns[column], '*') &&
            quantity_may_be_grouped(cell))
            return fail_input(err,
                              "\"%s\" is ambiguous in a file with semicolons: its point may mark "
                              "decimals or thousands",
                              cell);
        if (cell && table->units[column] && isdigit((unsigned char)cell[strlen(cell) - 1]))
            cell = pool_printf(&table->pool, "%s %s", cell, table->units[column]);
        cells[arranged.count++] = cell;
    }
    return table->read(table->context, &arranged, err);
}

static int fail_header(const char *file, const struct table_reader *table, struct error *err)
{
    char_vec names = {0};

    for (unsigned column = 0; column < table->required; column++) {
        text_append(&names, ",", 1);
        text_append(&names, table->columns[column], first_name_size(table->columns[column]));
    }
    error_set_at(err, file, 1, "expected the header \"%s\"", names.at + 1);
    vec_free(&names);
    return -1;
}

bool csv_has_header(const char *text, const char *const *columns, unsigned required,
                    csv_finder *find)
{
    struct table_reader table = {columns, required, .find = find};
    struct csv_scanner scanner;
    bool found = find_header(&table, "", text, &scanner);

    csv_scanner_free(&scanner);
    table_free(&table);
    return found;
}

int csv_read_found(const char *file, const char *text, const char *const *columns,
                   unsigned required, csv_finder *find, csv_reader *read, void *context,
                   struct error *err)
{
    struct table_reader table = {columns, required, find, read, .context = context};
    struct csv_scanner scanner;
    int result;

    if (!find_header(&table, file, text, &scanner))
        result = fail_header(file, &table, err);
    else if (table.repeated)
        result = fail_at(err, file, scanner.row.line,
                         "column \"%s\" says what another already does", table.repeated);
    else
        result = csv_scanner_read(&scanner, read_by_header, &table, err);
    csv_scanner_free(&scanner);
    table_free(&table);
    return result;
}

int csv_read_table(const char *file, const char *text, const char *const *columns,
                   unsigned required, csv_reader *read, void *context, struct error *err)
{
    return csv_read_found(file, text, columns, required, NULL, read, context, err);
}
