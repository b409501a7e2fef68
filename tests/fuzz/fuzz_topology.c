/* Every topology reader. What loads must be written as a file that loads and is written alike. */
#include <string.h>

#include "topology/load.h"
#include "topology/splice.h"
#include "topology/write.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char *written(const struct topology *topology, enum topology_form form, bool pin)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    topology_write(topology, form, pin, stream);
    fclose(stream);
    return text;
}

static void check_round_trip(const struct topology *topology, enum topology_form form, bool pin)
{
    struct error err = {0};
    char *first = written(topology, form, pin);
    struct topology *again = topology_parse("written", first, strlen(first), &err);
    char *second = again ? written(again, form, pin) : NULL;

    if (!second || strcmp(first, second) != 0) {
        fprintf(stderr, "%s\n%s\n", first, second ?: err.message);
        abort();
    }
    free(first);
    free(second);
    topology_free(again);
}

static void check_splice(const struct topology *topology, bool backups)
{
    struct error err = {0};
    char *text = (backups ? topology_splice_backups : topology_splice_policies)(topology, &err);

    if (!text) {
        fprintf(stderr, "%s\n", err.message);
        abort();
    }
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err = {0};
    struct topology *topology = topology_parse("input", data, size, &err);

    if (topology && size & 4)
        check_splice(topology, size & 1);
    else if (topology)
        check_round_trip(topology, size & 1 ? TOPOLOGY_JSON : TOPOLOGY_YAML, size & 2);
    else if (err.status != STATUS_BAD_INPUT || strncmp(err.message, "input:", 6) != 0)
        abort();
    topology_free(topology);
    return 0;
}
