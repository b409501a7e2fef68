/* Recognises a file's format by its content, and has it read and built. */
#include "topology/load.h"

#include <string.h>
#include <sys/stat.h>

#include "lsdb/capture.h"
#include "topology/builder/builder.h"
#include "topology/formats/link_state.h"
#include "topology/formats/repetita.h"
#include "topology/overlay.h"

static const struct format *const formats[] = {
#define FORMAT(name) &name##_format,
#include "topology/formats/formats.def"
};

/* Whether a text that is no topology was meant as YAML: a line opens with "{" or "key:". */
static bool resembles_yaml(const char *text)
{
    struct lines lines = {.rest = text};
    bool found = false;

    while (!found && lines_next(&lines))
        found = *lines.words.at[0] == '{' || strchr(lines.words.at[0], '\0')[-1] == ':';
    lines_free(&lines);
    return found;
}

/* Keeps the parser's own error where that says more. */
static void explain_unknown(const struct import *import, bool xml)
{
    const char *file = import->document->file;

    if (!*text_skip_space(import->text))
        error_set_at(import->err, file, 0, "the file is empty");
    else if (repetita_starts_with(import->text, "DEMANDS"))
        error_set_at(import->err, file, 1, "this is a file of demands, not a topology");
    else if (xml && import->tree)
        error_set_at(import->err, file, 1, "this XML is neither GraphML nor an SNDlib network");
    else if (!import_explain_foreign(import) &&
             (import->tree || (!xml && !resembles_yaml(import->text))))
        error_set_at(
            import->err, file, 1,
            "the format is not recognised: a topology file starts with \"routers:\", a CSV "
            "of links with the header \"from,to\"; sidestep convert --help lists the rest");
}

/* Returns the tree of a topology file. *FORMAT is NULL for Sidestep's own. */
static struct node *read_tree(struct import *import, const struct format **format)
{
    struct document *document = import->document;
    bool xml = *text_skip_space(import->text) == '<';

    document->line = 1;
    struct node *tree = (xml ? xml_parse : yaml_parse)(document, import->text, import->err);
    bool own = !xml && tree && tree->kind == NODE_MAP;

    import->tree = tree;
    *format = NULL;
    if (own && node_find(tree, "routers"))
        return tree;
    for (size_t i = 0; i < ARRAY_SIZE(formats) && !*format; i++) {
        /* Of what is not XML, only a log starts with "<": that is Huawei's prompt. */
        if ((tree || !xml || formats[i] == &link_state_format) && formats[i]->recognises(import))
            *format = formats[i];
    }
    document->line = 1;
    if (*format)
        tree = (*format)->read(import) || import_finish(import) ? NULL : import->root;
    else if (!own)
        explain_unknown(import, xml);
    import_free(import);
    return *format || own ? tree : NULL;
}

static int read_text(struct topology *topology, struct import *import, const void *bytes,
                     size_t size)
{
    char *text = text_decode(topology->file, bytes, size, import->err);
    const struct format *format;

    if (!text && size <= TEXT_MAX_BYTES && (text = link_state_salvage_log(bytes, size)))
        document_note(import->document, "bytes that are not ASCII text were left out");
    else if (!text)
        return -1;
    else if (text_has_code_page(bytes, size))
        document_note(import->document,
                      "the file is not UTF-8 and was read as Windows-1252; if names look "
                      "wrong, save it as UTF-8");
    import->text = text;
    topology->source = read_tree(import, &format);
    topology->format = format ? format->name : "Sidestep";
    topology->imported = format != NULL;
    if (format)
        free(text);
    else
        topology->text = text;
    if (topology->source && import->options->database && format != &link_state_format)
        return fail_at(import->err, topology->file, 0,
                       "--database is for a link-state database, and this is a %s file",
                       topology->format);
    return topology->source ? 0 : -1;
}

/* Gives an empty topology its tree, or else frees it and returns NULL. */
static struct topology *read_bytes(struct topology *topology, const char *file,
                                   struct import *import, const void *bytes, size_t size)
{
    int result;

    import->document = &topology->document;
    topology->file = import->document->file = pool_strdup(&import->document->pool, file);
    if (size <= TEXT_MAX_BYTES && lsdb_is_capture(bytes, size)) {
        result = link_state_read_capture(import, bytes, size);
        topology->source = import->root;
        topology->format = "capture";
        topology->imported = true;
    } else {
        result = read_text(topology, import, bytes, size);
    }
    if (!result)
        return topology;
    topology_free(topology);
    return NULL;
}

/* The same for a folder of dumps. */
static struct topology *read_folder(struct topology *topology, struct import *import)
{
    import->document = &topology->document;
    topology->file = import->document->file = pool_strdup(&import->document->pool, import->path);
    topology->format = "link-state databases";
    topology->imported = true;
    if (link_state_read_folder(import)) {
        topology_free(topology);
        return NULL;
    }
    topology->source = import->root;
    return topology;
}

static struct topology *build(struct topology *topology, struct error *err)
{
    if (!topology || !topology_build(topology, topology->source, err))
        return topology;
    topology_free(topology);
    return NULL;
}

struct node *topology_read_addition(struct document *document, const char *path, const char *text,
                                    const struct load_options *options, struct error *err)
{
    const struct format *format;

    document->file = pool_strdup(&document->pool, text_file_name(path));
    return read_tree(&(struct import){document, path, text, .options = options, .err = err},
                     &format);
}

/* Returns a topology that is not built yet, and that has taken over the document of BASE. */
static struct topology *add_tree(struct topology *base, const struct node *addition,
                                 struct error *err)
{
    struct document *document = &base->document;

    if (overlay_merge(base, document, (struct node *)base->source, addition, err))
        return NULL;

    struct topology *topology = xcalloc(1, sizeof *topology);
    *topology = (struct topology){.file = base->file,
                                  .format = base->format,
                                  .imported = true,
                                  .document = *document,
                                  .source = base->source};
    *document = (struct document){0};
    return topology;
}

struct topology *topology_complete(struct topology *base, struct node *addition,
                                   void (*adapt)(struct topology *base, struct node *addition),
                                   struct error *err)
{
    uint32_t readers_notes = base->document.notes.count;
    uint32_t readers_warnings = base->document.warnings.count;

    base = build(base, err);
    if (!base || !addition)
        return base;
    /* The second build notes again whatever is still assumed. */
    base->document.notes.count = readers_notes;
    base->document.warnings.count = readers_warnings;
    if (adapt)
        adapt(base, addition);
    struct topology *topology = add_tree(base, addition, err);
    topology_free(base);
    return build(topology, err);
}

static struct node *load_addition(struct document *document, const struct load_options *options,
                                  struct error *err)
{
    char *text = text_load(options->with, err);
    struct node *addition =
        text ? topology_read_addition(document, options->with, text, options, err) : NULL;

    free(text);
    return addition;
}

/* The second file is read first, since the defaults of a link-state database make way for it. */
struct topology *topology_read(const char *path, const struct load_options *options,
                               struct error *err)
{
    const char *with = options->with;

    if (with && !strcmp(path, "-") && !strcmp(with, "-")) {
        fail_input(err, "only one of the two files can be standard input");
        return NULL;
    }
    struct topology *base = xcalloc(1, sizeof *base);
    struct node *addition = NULL;
    char_vec bytes = {0};
    struct stat status;
    bool is_folder = strcmp(path, "-") != 0 && !stat(path, &status) && S_ISDIR(status.st_mode);

    if ((!is_folder && text_read(path, &bytes, err)) ||
        (with && !(addition = load_addition(&base->document, options, err)))) {
        topology_free(base);
        base = NULL;
    } else {
        struct import import = {.path = path, .options = options, .addition = addition, .err = err};

        base = is_folder ? read_folder(base, &import)
                         : read_bytes(base, text_file_name(path), &import, bytes.at, bytes.count);
    }
    vec_free(&bytes);
    return base ? topology_complete(base, addition, NULL, err) : NULL;
}

struct topology *topology_load(const char *path, struct error *err)
{
    return topology_read(path, &(struct load_options){0}, err);
}

struct topology *topology_parse(const char *file, const void *bytes, size_t size, struct error *err)
{
    struct import import = {.options = &(struct load_options){0}, .err = err};

    return build(read_bytes(xcalloc(1, sizeof(struct topology)), file, &import, bytes, size), err);
}
