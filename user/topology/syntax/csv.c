/* Splits text into rows and cells. */
#include <string.h>

#include "topology/syntax/csv_scanner.h"

struct csv_scanner csv_scanner_start(const char *file, const char *text, char separator)
{
    return (struct csv_scanner){file, text, separator, .next_line = 1,
                                .row.semicolons = separator == ';'};
}

void csv_scanner_free(struct csv_scanner *scanner)
{
    vec_free(&scanner->cells);
    pool_free(&scanner->pool);
}

static int scan_quoted(struct csv_scanner *scanner, char_vec *cell, struct error *err)
{
    for (scanner->rest++; *scanner->rest != '"' || *++scanner->rest == '"'; scanner->rest++) {
        if (!*scanner->rest)
            return fail_at(err, scanner->file, scanner->row.line, "a quote is never closed");
        scanner->next_line += *scanner->rest == '\n';
        text_append(cell, scanner->rest, 1);
    }
    return 0;
}

static int scan_cell(struct csv_scanner *scanner, struct error *err)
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

static int scan_line(struct csv_scanner *scanner, struct error *err)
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

int csv_scanner_next(struct csv_scanner *scanner, struct error *err)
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

int csv_scanner_read(struct csv_scanner *scanner, csv_reader *read, void *context,
                     struct error *err)
{
    int result;

    while ((result = csv_scanner_next(scanner, err)) > 0) {
        if (read(context, &scanner->row, err)) {
            if (strncmp(err->message, scanner->file, strlen(scanner->file)) != 0 ||
                err->message[strlen(scanner->file)] != ':')
                fail_at(err, scanner->file, scanner->row.line, "%s", err->message);
            result = -1;
            break;
        }
    }
    csv_scanner_free(scanner);
    return result;
}

/* The one that parts the most cells. */
static char guess_separator(const char *text)
{
    size_t most = 0;
    char best = CSV_SEPARATORS[0];

    for (const char *separator = CSV_SEPARATORS; *separator; separator++) {
        struct csv_scanner scanner = csv_scanner_start("", text, *separator);
        struct error ignored;
        size_t cells = 0;

        while (csv_scanner_next(&scanner, &ignored) > 0)
            cells += scanner.row.count - 1;
        csv_scanner_free(&scanner);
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
    struct csv_scanner scanner = csv_scanner_start(file, text, guess_separator(text));

    return csv_scanner_read(&scanner, read, context, err);
}
