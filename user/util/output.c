#include "util/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/memory.h"

/* Opens a new file beside the real one, with the owner and mode of OLD if there is one. */
static FILE *open_beside(struct output *output, const struct stat *old)
{
    output->temporary = xasprintf("%s.%x%x", output->path, getpid(), (unsigned)clock_ns());
    FILE *stream = fopen(output->temporary, "wxe");

    if (stream && old) {
        (void)!fchown(fileno(stream), old->st_uid, old->st_gid);
        fchmod(fileno(stream), old->st_mode & 0777);
    }
    return stream;
}

int output_open(struct output *output, const char *path, struct error *err)
{
    struct stat old;

    *output = (struct output){.stream = stdout};
    if (!path || !strcmp(path, "-"))
        return 0;

    bool exists = stat(path, &old) == 0;
    /* Renaming onto a symbolic link would replace the link, not the file. */
    output->path = realpath(path, NULL) ?: xstrdup(path);
    if (exists && !S_ISREG(old.st_mode))
        output->stream = fopen(path, "we");
    else
        output->stream = open_beside(output, exists ? &old : NULL);
    if (output->stream)
        return 0;
    error_set_system(err, errno, "cannot write %s", path);
    free(output->path);
    free(output->temporary);
    return -1;
}

int output_commit(struct output *output, struct error *err)
{
    int result = 0;

    if (fflush(output->stream) || ferror(output->stream) ||
        (output->temporary &&
         (fsync(fileno(output->stream)) || rename(output->temporary, output->path))))
        result = fail_system(err, errno, "cannot write %s", output->path ?: "standard output");
    output_discard(output);
    return result;
}

void output_discard(struct output *output)
{
    if (output->stream != stdout)
        fclose(output->stream);
    if (output->temporary)
        unlink(output->temporary);
    free(output->temporary);
    free(output->path);
    *output = (struct output){0};
}
