#include "router/process/runtime.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/memory.h"

#define DRAFT_SUFFIX ".new"

int runtime_path(const char *namespace, const char *file, struct runtime_path *path,
                 struct error *err)
{
    struct stat facts;

    namespace = namespace ?: "/proc/thread-self/ns/net";
    if (stat(namespace, &facts))
        return fail_system(err, errno, "cannot identify the network namespace %s", namespace);
    snprintf(path->text, sizeof path->text, RUNTIME_ROOT "/net-%ju/%s", (uintmax_t)facts.st_ino,
             file);
    return 0;
}

static void remove_file(const char *namespace, const char *file)
{
    struct runtime_path path;
    struct error ignored;

    if (!runtime_path(namespace, file, &path, &ignored))
        remove(path.text);
}

/* Of writers that died at work. */
static void remove_drafts(const char *namespace)
{
    struct runtime_path pattern;
    struct error ignored;
    glob_t drafts;

    if (runtime_path(namespace, "*" DRAFT_SUFFIX, &pattern, &ignored) ||
        glob(pattern.text, 0, NULL, &drafts))
        return;
    for (size_t i = 0; i < drafts.gl_pathc; i++)
        unlink(drafts.gl_pathv[i]);
    globfree(&drafts);
}

void runtime_remove(const char *namespace)
{
    static const char *const files[] = {
        RUNTIME_SOCKET, NOTE_SYSCTLS, NOTE_OFFLOADS, NOTE_EXTENT,  NOTE_ROSTER, NOTE_FAREWELLS,
        NOTE_STANDBY,   NOTE_KEY,     NOTE_HISTORY,  RUNTIME_LOCK, ""};

    remove_drafts(namespace);
    for (size_t i = 0; i < ARRAY_SIZE(files); i++)
        remove_file(namespace, files[i]);
}

/* Returns 0 or an errno value. /run is in memory, so there is nothing to sync. */
static int write_file(const char *path, const void *bytes, size_t size)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);

    if (fd < 0)
        return errno;
    ssize_t written = size ? write(fd, bytes, size) : 0;
    int code = written < 0 ? errno : (size_t)written < size ? ENOSPC : 0;

    close(fd);
    return code;
}

int note_write(const char *name, const void *bytes, size_t size, struct error *err)
{
    struct runtime_path path;

    if (runtime_path(NULL, name, &path, err))
        return -1;
    /* A daemon and its sentinel may write the same note at once. */
    char *draft = xasprintf("%s.%d" DRAFT_SUFFIX, path.text, gettid());
    int code = write_file(draft, bytes, size) ?: rename(draft, path.text) ? errno : 0;

    if (code)
        unlink(draft);
    free(draft);
    return code ? fail_system(err, code, "cannot write %s", path.text) : 0;
}

FILE *note_open(const char *name)
{
    struct runtime_path path;
    struct error ignored;

    return runtime_path(NULL, name, &path, &ignored) ? NULL : fopen(path.text, "re");
}

bool note_read(const char *name, void *bytes, size_t size)
{
    FILE *file = note_open(name);
    bool whole = file && fread(bytes, 1, size, file) == size;

    if (file)
        fclose(file);
    return whole;
}

bool note_exists(const char *name)
{
    struct runtime_path path;
    struct error ignored;

    return !runtime_path(NULL, name, &path, &ignored) && !access(path.text, F_OK);
}

void note_remove(const char *name)
{
    remove_file(NULL, name);
}
