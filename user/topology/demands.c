#include "topology/demands.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "topology/formats/repetita.h"
#include "topology/formats/sndlib.h"
#include "topology/syntax/csv.h"
#include "topology/syntax/quantity.h"

struct reader {
    struct demands *demands;
    const struct topology *topology;
    const char *file;
    struct dict pairs; /* beside the list */
    struct error *err;
};

static int add_demand(struct reader *reader, const uint32_t ends[2], const char *text, double unit)
{
    double rate;
    const char *problem = quantity_parse(text, QUANTITY_RATE, &rate);
    bool added;

    if (problem)
        return fail_input(reader->err, "rate \"%s\" %s", text, problem);

    uint32_t number = dict_add(&reader->pairs, ends, 2 * sizeof *ends, &added);

    if (added)
        vec_push(&reader->demands->list, (struct demand){ends[0], ends[1], 0});
    reader->demands->list.at[number].rate += rate * unit;
    return 0;
}

/* CELLS are two routers and a rate. */
static int add_named(struct reader *reader, const char *const *cells, double unit)
{
    uint32_t ends[2];

    for (unsigned at = 0; at < 2; at++) {
        ends[at] = topology_find_router(reader->topology, cells[at], reader->err);
        if (ends[at] == NONE)
            return -1;
    }
    return add_demand(reader, ends, cells[2], unit);
}

static int read_csv_row(void *context, const struct csv_row *row, struct error *err)
{
    (void)err;
    return add_named(context, row->cells, 1);
}

/* A table with a row for each source and a column for each destination. */
struct matrix {
    struct reader *reader;
    u32_vec columns; /* the router of each, or NONE for totals; empty above the header */
    char unit[16];   /* from the corner cell */
};

static bool is_total(const struct topology *topology, const char *name)
{
    return (text_same_key(name, "total") || text_same_key(name, "sum") ||
            text_same_key(name, "grand total")) &&
           topology_find_router(topology, name, NULL) == NONE;
}

/* The corner may say "Mbit/s" or "from/to (Gbps)". */
static void read_corner(struct matrix *matrix, const char *corner)
{
    const char *unit = strpbrk(corner, "([") ? strpbrk(corner, "([") + 1 : corner;
    char sample[sizeof matrix->unit + 1];
    double rate;

    snprintf(sample, sizeof sample, "1%.*s", (int)strcspn(unit, ")]"), unit);
    if (isalpha((unsigned char)*unit) && !quantity_parse(sample, QUANTITY_RATE, &rate))
        memcpy(matrix->unit, sample + 1, sizeof matrix->unit);
}

/* Skips titles: the header is the first row whose second and third cells are routers. */
static int read_matrix_header(struct matrix *matrix, const struct csv_row *row, struct error *err)
{
    const struct topology *topology = matrix->reader->topology;

    if (row->count < 3 || topology_find_router(topology, row->cells[1], NULL) == NONE ||
        (*row->cells[0] && topology_find_router(topology, row->cells[2], NULL) == NONE))
        return 0;
    read_corner(matrix, row->cells[0]);
    for (uint32_t at = 1; at < row->count; at++) {
        bool total = is_total(topology, row->cells[at]);

        vec_push(&matrix->columns,
                 total ? NONE : topology_find_router(topology, row->cells[at], err));
        if (!total && *vec_last(&matrix->columns) == NONE)
            return -1;
    }
    return 0;
}

static int read_matrix_cell(struct matrix *matrix, const struct csv_row *row, uint32_t from,
                            uint32_t at)
{
    const uint32_t ends[] = {from, matrix->columns.at[at - 1]};
    const char *cell = row->cells[at];
    char text[128];
    double rate;

    if (ends[1] == NONE || ends[1] == from || !*cell || !strcmp(cell, "-"))
        return 0;
    if (row->semicolons && quantity_may_be_grouped(cell))
        return fail_input(matrix->reader->err,
                          "\"%s\" is ambiguous in a file with semicolons: its point may mark "
                          "decimals or thousands",
                          cell);
    snprintf(text, sizeof text, "%s%s", cell,
             isdigit((unsigned char)cell[strlen(cell) - 1]) ? matrix->unit : "");
    if (!quantity_parse(text, QUANTITY_RATE, &rate) && rate == 0)
        return 0;
    return add_demand(matrix->reader, ends, text, 1);
}

static int read_matrix_row(void *context, const struct csv_row *row, struct error *err)
{
    struct matrix *matrix = context;
    const struct topology *topology = matrix->reader->topology;

    if (!matrix->columns.count)
        return read_matrix_header(matrix, row, err);
    if (is_total(topology, row->cells[0]))
        return 0;
    if (row->count > matrix->columns.count + 1)
        return fail_input(err, "the row has %u cells but the header has %u", row->count,
                          matrix->columns.count + 1);
    uint32_t from = topology_find_router(topology, row->cells[0], err);
    int result = from == NONE ? -1 : 0;

    for (uint32_t at = 1; at < row->count && !result; at++)
        result = read_matrix_cell(matrix, row, from, at);
    return result;
}

static int read_csv(struct reader *reader, const char *text)
{
    static const char *const columns[] = {"from|source|src", "to|target|destination|dest|dst",
                                          "rate*|demand*|traffic*|bandwidth*|bw*", NULL};
    struct matrix matrix = {.reader = reader};

    if (csv_has_header(text, columns, 3, NULL))
        return csv_read_table(reader->file, text, columns, 3, read_csv_row, reader, reader->err);
    int result = csv_read_rows(reader->file, text, read_matrix_row, &matrix, reader->err);

    if (!result && !matrix.columns.count)
        result = fail_at(reader->err, reader->file, 1,
                         "expected the header \"from,to,rate\", or a matrix with the routers' "
                         "names in its first row and column");
    vec_free(&matrix.columns);
    return result;
}

/* Routers are named by position, and rates are in kbit/s. */
static int read_repetita_row(void *context, const struct lines *row)
{
    struct reader *reader = context;
    uint32_t routers = reader->topology->routers.count, ends[2];

    for (unsigned at = 0; at < 2; at++) {
        const char *word = row->words.at[at + 1];
        double position;

        if (quantity_parse(word, QUANTITY_NUMBER, &position) || position < 0 ||
            position >= routers || position != floor(position))
            return fail_at(reader->err, reader->file, row->number,
                           "there is no router at position \"%s\"; %s has %u, counted from 0", word,
                           reader->topology->file, routers);
        ends[at] = (uint32_t)position;
    }
    if (!add_demand(reader, ends, row->words.at[3], 1e3))
        return 0;
    error_prefix(reader->err, "%s:%d", reader->file, row->number);
    return -1;
}

static int read_sndlib_demand(struct reader *reader, const struct node *demand, double unit)
{
    const char *cells[] = {node_text(demand, "source"), node_text(demand, "target"),
                           node_text(demand, "demandValue")};

    if (!cells[0] || !cells[1] || !cells[2])
        return fail_node(reader->err, demand, "a demand needs a source, a target and a value");
    if (add_named(reader, cells, unit))
        return fail_node(reader->err, demand, "%s", reader->err->message);
    return 0;
}

static int read_sndlib(struct reader *reader, const char *text, bool xml)
{
    struct document document = {.file = reader->file};
    const struct node *tree = (xml ? xml_parse : sndlib_parse_native)(&document, text, reader->err);
    const struct node *network = xml ? node_get(tree, "network") : tree;
    double unit = sndlib_unit(network);
    int result = tree ? 0 : -1;

    node_each (demand, node_get(network, "demands"))
        result = result ?: read_sndlib_demand(reader, demand, unit);
    document_free(&document);
    return result;
}

static int read_text(struct reader *reader, const char *text)
{
    static const struct repetita_table table = {"DEMANDS", "label src dest bw", 4, true,
                                                read_repetita_row};
    bool xml = *text_skip_space(text) == '<';

    if (xml || sndlib_is_native(text))
        return read_sndlib(reader, text, xml);
    if (!repetita_starts_with(text, table.title))
        return read_csv(reader, text);

    struct lines lines = {.rest = text};
    int result = repetita_read_table(&lines, reader->file, &table, reader, reader->err);

    lines_free(&lines);
    return result;
}

/* Takes TEXT, which is NULL after an error. */
static int read_file(struct reader *reader, char *text)
{
    int result = text ? read_text(reader, text) : -1;

    if (!result && !reader->demands->list.count)
        result = fail_at(reader->err, reader->file, 0, "it lists no demand");
    dict_free(&reader->pairs);
    free(text);
    return result;
}

int demands_load(struct demands *demands, const struct topology *topology, const char *path,
                 struct error *err)
{
    return read_file(&(struct reader){demands, topology, text_file_name(path), .err = err},
                     text_load(path, err));
}

int demands_parse(struct demands *demands, const struct topology *topology, const void *bytes,
                  size_t size, struct error *err)
{
    return read_file(&(struct reader){demands, topology, "demands", .err = err},
                     text_decode("demands", bytes, size, err));
}

void demands_free(struct demands *demands)
{
    vec_free(&demands->list);
}
