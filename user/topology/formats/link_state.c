/* Link-state databases that routers printed or that were captured from the wire, in one file or in
 * a folder. lsdb/ reads and translates them. */
#include "topology/formats/link_state.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "lsdb/capture.h"
#include "lsdb/join.h"
#include "topology/formats/link_state_choice.h"

static bool is_dump(const char *text)
{
    if (lsdb_is_dump(text))
        return true;
    struct document scratch = {0};
    char *recovered = lsdb_dump_recover(&scratch, text);
    bool found = recovered != NULL;

    free(recovered);
    document_free(&scratch);
    return found;
}

static int read_text(struct import *import, const char *text, struct lsdb_dump *dump)
{
    char *recovered = lsdb_dump_recover(import->document, text);

    dump->command = "the command that prints each LSP or LSA in full";
    int result = lsdb_dump_read(dump, import->document, recovered ?: text, import->err);

    free(recovered);
    return result;
}

static int read_capture(struct import *import, const void *bytes, size_t size,
                        struct lsdb_dump *dump)
{
    struct document *document = import->document;
    struct lsdb_capture capture = {0};
    int result = lsdb_capture_read(&capture, document->file, bytes, size, import->err);

    vec_each (lsdb, &capture.databases) {
        struct lsdb_dumped database = {*lsdb, .instance = ""};

        vec_each (record, &lsdb->records) {
            if (!database.label && lsdb->scope == 1 && (*record)->area)
                database.label = pool_strdup(&document->pool, (*record)->area);
        }
        if (capture.refused)
            vec_push(
                &database.warnings,
                (struct warning){pool_printf(&document->pool,
                                             "%u damaged LSPs or LSAs were left out; the first: %s",
                                             capture.refused, capture.first_refusal.message),
                                 true});
        vec_push(&dump->databases, database);
    }
    capture.databases.count = 0;
    lsdb_capture_free(&capture);
    return result;
}

static bool recognises(const struct import *import)
{
    return is_dump(import->text);
}

static int read_dump(struct import *import)
{
    struct lsdb_dump dump = {0};
    int result = read_text(import, import->text, &dump)
                     ?: link_state_choose(import, &dump, import->options->database);

    lsdb_dump_free(&dump);
    return result;
}

const struct format link_state_format = {"link-state database", recognises, read_dump};

char *link_state_salvage_log(const char *bytes, size_t size)
{
    char *ascii = xcalloc(size + 1, 1);
    size_t kept = 0;

    for (size_t i = 0; i < size; i++) {
        if (bytes[i] && !(bytes[i] & 0x80))
            ascii[kept++] = bytes[i];
    }
    char *text = text_decode("", ascii, kept, &(struct error){0});

    free(ascii);
    if (text && is_dump(text))
        return text;
    free(text);
    return NULL;
}

int link_state_read_capture(struct import *import, const void *bytes, size_t size)
{
    struct lsdb_dump dump = {0};
    int result = read_capture(import, bytes, size, &dump)
                     ?: link_state_choose(import, &dump, import->options->database);

    lsdb_dump_free(&dump);
    return result;
}

/* Reads the file that the document names. Leaves DUMP empty if it is none. */
static int read_member(struct import *import, struct lsdb_dump *dump)
{
    char_vec bytes = {0};
    char *text = NULL;
    int result = text_read(import->document->file, &bytes, import->err);

    if (!result && bytes.count <= TEXT_MAX_BYTES && lsdb_is_capture(bytes.at, bytes.count)) {
        result = read_capture(import, bytes.at, bytes.count, dump);
    } else if (!result) {
        text = text_decode(import->document->file, bytes.at, bytes.count, import->err);
        if (!text && bytes.count > TEXT_MAX_BYTES)
            result = -1;
        else if ((text || (text = link_state_salvage_log(bytes.at, bytes.count))) && is_dump(text))
            result = read_text(import, text, dump);
    }
    free(text);
    vec_free(&bytes);
    return result;
}

static int add_member(struct import *import, const char *name, struct lsdb_dump *all)
{
    struct document *document = import->document;
    const char *folder = document->file;
    struct lsdb_dump dump = {0};
    bool has_records = false;

    document->file = pool_printf(&document->pool, "%s/%s", import->path, name);
    int result = read_member(import, &dump);

    document->file = folder;
    vec_each (database, &dump.databases) {
        has_records |= database->lsdb.records.count > 0;
        vec_each (warning, &database->warnings)
            warning->text = pool_printf(&document->pool, "%s: %s", name, warning->text);
    }
    if (!result && !has_records)
        document_warn_incomplete(document,
                                 "%s shows the contents of no LSP or LSA, and was left out", name);
    result = result ?: lsdb_dump_append(all, &dump, import->err);
    lsdb_dump_free(&dump);
    return result;
}

static int is_visible(const struct dirent *entry)
{
    return *entry->d_name != '.';
}

int link_state_read_folder(struct import *import)
{
    struct lsdb_dump all = {0};
    struct dirent **entries = NULL;
    int count = scandir(import->path, &entries, is_visible, alphasort), result = 0;

    if (count < 0)
        return fail_at(import->err, import->path, 0, "%s", strerror(errno));
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        struct stat status;

        if (!stat(pool_printf(&import->document->pool, "%s/%s", import->path, name), &status) &&
            !S_ISREG(status.st_mode))
            document_warn_incomplete(import->document, "%s is not a plain file, and was left out",
                                     name);
        else
            result = result ?: add_member(import, name, &all);
        free(entries[i]);
    }
    free(entries);
    if (!result && !all.databases.count)
        result = fail_at(
            import->err, import->path, 0,
            "this is a directory, and no file in it is a dump or capture of a link-state database");
    result = result ?: link_state_choose(import, &all, import->options->database ?: "all");
    lsdb_dump_free(&all);
    return result;
}
