#include "topology/syntax/csv.h"

#include <ctype.h>
#include <string.h>

#include "topology/syntax/quantity.h"

#define MAX_TITLE_ROWS 20

static const char SEPARATORS[] = ",;\t";

struct scanner {
    const char *file, *rest;
    char separator;
    int next_line;
    struct csv_row row;
    VEC(const char *) cells;
    struct pool pool; /* holds the row's cells */
};

static struct scanner scanner_start(const char *file, const char *text, char separator)
{
    return (struct scanner){file, text, separator, .next_line = 1};
}

static void scanner_free(struct scanner *scanner)
{
    vec_free(&scanner->cells);
    pool_free(&scanner->pool);
}

static int scan_quoted(struct scanner *scanner, char_vec *cell, struct error *err)
{
    for (scanner->rest++; *scanner->rest != '"' || *++scanner->rest == '"'; scanner->rest++) {
        if (!*scanner->rest)
            return fail_at(err, scanner->file, scanner->row.line, "a quote is never closed");
        scanner->next_line += *scanner->rest == '\n';
        text_append(cell, scanner->rest, 1);
    }
    return 0;
}

static int scan_cell(struct scanner *scanner, struct error *err)
{
    char_vec cell = {0};

    scanner->rest += strspn(scanner->rest, " ");

    int result = *scanner->rest == '"' ? scan_quoted(scanner, &cell, err) : 0;
    size_t size = strcspn(scanner->rest, (char[]){scanner->separator, '\n', '\0'});

    text_append(&cell, scanner->rest, size);
    scanner->rest += size;
    vec_push(&scanner->cells, pool_strdup(&scanner->pool, text_trim(cell.at)));
    vec_free(&cell);
    return result;
}

static int scan_line(struct scanner *scanner, struct error *err)
{
    scanner->row.line = scanner->next_line;
    if (scanner->rest[0] == '#' && strchr(" \n", scanner->rest[1])) {
        scanner->rest += strcspn(scanner->rest, "\n");
    } else {
        do {
            if (scan_cell(scanner, err))
                return -1;
        } while (*scanner->rest == scanner->separator && ++scanner->rest);
    }
    scanner->rest += *scanner->rest == '\n';
    scanner->next_line++;
    while (scanner->cells.count && !**vec_last(&scanner->cells))
        scanner->cells.count--;
    return 0;
}

/* Returns 1 with a row, 0 at the end, or -1. */
static int next_row(struct scanner *scanner, struct error *err)
{
    scanner->cells.count = 0;
    pool_free(&scanner->pool);
    while (*scanner->rest && !scanner->cells.count) {
        if (scan_line(scanner, err))
            return -1;
    }
    scanner->row.count = scanner->cells.count;
    scanner->row.cells = scanner->cells.at;
    return scanner->cells.count > 0;
}

static int read_rest(struct scanner *scanner, csv_reader *read, void *context, struct error *err)
{
    int result;

    while ((result = next_row(scanner, err)) > 0) {
        if (read(context, &scanner->row, err)) {
            if (strncmp(err->message, scanner->file, strlen(scanner->file)) != 0 ||
                err->message[strlen(scanner->file)] != ':')
                fail_at(err, scanner->file, scanner->row.line, "%s", err->message);
            result = -1;
            break;
        }
    }
    scanner_free(scanner);
    return result;
}

/* The one that parts the most cells. */
static char guess_separator(const char *text)
{
    size_t most = 0;
    char best = SEPARATORS[0];

    for (const char *separator = SEPARATORS; *separator; separator++) {
        struct scanner scanner = scanner_start("", text, *separator);
        struct error ignored;
        size_t cells = 0;

        while (next_row(&scanner, &ignored) > 0)
            cells += scanner.row.count - 1;
        scanner_free(&scanner);
        if (cells > most) {
            most = cells;
            best = *separator;
        }
    }
    return best;
}

int csv_read_rows(const char *file, const char *text, csv_reader *read, void *context,
                  struct error *err)
{
    struct scanner scanner = scanner_start(file, text, guess_separator(text));

    return read_rest(&scanner, read, context, err);
}

struct table_reader {
    const char *const *columns;
    unsigned required;
    csv_reader *read;
    void *context;
    uint32_t places[CSV_MAX_COLUMNS], width;
    const char *headings[CSV_MAX_COLUMNS];
    const char *units[CSV_MAX_COLUMNS]; /* from the header, or NULL */
    const char *repeated;               /* a heading for a column that already has one */
    bool semicolons;                    /* as spreadsheets write where the comma marks decimals */
    char_vec unread;
    struct pool pool;
};

/* The unit in " (ms)", "[ms]" or "_ms", or NULL if that is no time or rate. Bytes pass, so that the
 * cells are refused with the reason. */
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
         quantity_parse(sample, QUANTITY_RATE, &value)))
        return NULL;
    return unit;
}

static bool heads_column(struct table_reader *table, const char *heading, unsigned column)
{
    for (const char *name = table->columns[column]; *name; name += strspn(name, "*|")) {
        size_t size = strcspn(name, "*|");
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

static void take_heading(struct table_reader *table, const char *heading, uint32_t at)
{
    for (unsigned column = 0; table->columns[column]; column++) {
        if (!heads_column(table, heading, column))
            continue;
        if (table->places[column] != NONE)
            table->repeated = heading;
        table->places[column] = at;
        table->headings[column] = pool_strdup(&table->pool, heading);
        return;
    }
    if (*heading)
        text_append_item(&table->unread, ", ", heading);
}

static bool take_header(struct table_reader *table, const struct csv_row *row)
{
    table->width = row->count;
    table->repeated = NULL;
    table->unread.count = 0;
    memset(table->places, 0xff, sizeof table->places);
    memset(table->headings, 0, sizeof table->headings);
    memset(table->units, 0, sizeof table->units);
    for (uint32_t at = 0; at < row->count; at++)
        take_heading(table, row->cells[at], at);
    for (unsigned column = 0; column < table->required; column++) {
        if (table->places[column] == NONE)
            return false;
    }
    return true;
}

/* On success the scanner stands after the header, and is the caller's to free. */
static bool find_header(struct table_reader *table, const char *file, const char *text,
                        struct scanner *scanner)
{
    struct error ignored;

    for (const char *separator = SEPARATORS; *separator; separator++) {
        *scanner = scanner_start(file, text, *separator);
        table->semicolons = *separator == ';';
        for (unsigned row = 0; row <= MAX_TITLE_ROWS && next_row(scanner, &ignored) > 0; row++) {
            if (take_header(table, &scanner->row))
                return true;
        }
        scanner_free(scanner);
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
    return strcspn(names, "*|");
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
    struct csv_row arranged = {row->line, 0, cells, table->headings,
                               table->unread.count ? table->unread.at : NULL};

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

        if (!cell && column < table->required)
            return fail_input(err, "the row has nothing under \"%.*s\"",
                              first_name_size(table->columns[column]), table->columns[column]);
        if (cell && table->semicolons && strchr(table->columns[column], '*') &&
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

bool csv_has_header(const char *text, const char *const *columns, unsigned required)
{
    struct table_reader table = {columns, .required = required};
    struct scanner scanner;
    bool found = find_header(&table, "", text, &scanner);

    scanner_free(&scanner);
    table_free(&table);
    return found;
}

int csv_read_table(const char *file, const char *text, const char *const *columns,
                   unsigned required, csv_reader *read, void *context, struct error *err)
{
    struct table_reader table = {columns, required, read, .context = context};
    struct scanner scanner;
    int result;

    if (!find_header(&table, file, text, &scanner))
        result = fail_header(file, &table, err);
    else if (table.repeated)
        result = fail_at(err, file, scanner.row.line,
                         "column \"%s\" says what another already does", table.repeated);
    else
        result = read_rest(&scanner, read_by_header, &table, err);
    scanner_free(&scanner);
    table_free(&table);
    return result;
}
