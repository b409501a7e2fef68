/* The reader under every list of demands, requests and failures. */
#include <string.h>

#include "topology/syntax/csv.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int touch_row(void *context, const struct csv_row *row, struct error *err)
{
    (void)err;
    for (uint32_t at = 0; at < row->count; at++)
        *(size_t *)context += row->cells[at] ? strlen(row->cells[at]) : 0;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const columns[] = {"a", "b", "c", NULL};
    struct error err;
    char *text = text_decode("fuzz", data, size, &err);
    size_t in_rows = 0, in_table = 0;

    if (!text)
        return 0;
    csv_read_rows("fuzz", text, touch_row, &in_rows, &err);
    csv_read_table("fuzz", text, columns, 2, touch_row, &in_table, &err);
    if (in_rows > strlen(text) || in_table > strlen(text))
        abort();
    free(text);
    return 0;
}
