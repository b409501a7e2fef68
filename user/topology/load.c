/* Recognises a file's format by its content, and has it read and built. */
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/formats/format.h"

static const struct format *const formats[] = {
#define FORMAT(name) &name##_format,
#include "topology/formats/formats.def"
};

static struct topology *from_text(const char *file, const char *path, char *text, struct error *err)
{
    if (!text)
        return NULL;
    struct topology *topology = xcalloc(1, sizeof *topology);
    struct import import = {&topology->document, path, text, .err = err};
    const struct format *format = NULL;

    topology->file = topology->document.file = pool_strdup(&topology->pool, file);
    topology->document.line = 1;
    topology->text = text;
    for (size_t i = 0; i < ARRAY_SIZE(formats) && !format; i++)
        format = formats[i]->recognises(&import) ? formats[i] : NULL;
    if (!format)
        import.root = yaml_parse(&topology->document, text, err);
    else if (format->read(&import) || import_finish(&import))
        import.root = NULL;
    import_free(&import);
    topology->imported = format != NULL;
    if (format) {
        free(text);
        topology->text = NULL;
    }
    if (import.root && !topology_build(topology, import.root, err))
        return topology;
    topology_free(topology);
    return NULL;
}

struct topology *topology_load(const char *path, struct error *err)
{
    return from_text(text_file_name(path), path, text_load(path, err), err);
}

struct topology *topology_parse(const char *file, const void *bytes, size_t size, struct error *err)
{
    return from_text(file, NULL, text_decode(file, bytes, size, err), err);
}
