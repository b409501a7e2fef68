/* The second file of --with. */
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "topology/load.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int memory_file(const void *bytes, size_t size, char path[static 32])
{
    int fd = memfd_create("topology", 0);

    if (fd < 0 || write(fd, bytes, size) != (ssize_t)size)
        abort();
    snprintf(path, 32, "/proc/self/fd/%d", fd);
    return fd;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char network[] =
        "routers: [a, b, c]\n"
        "links: [{ends: [a, b]}, {ends: [a, b]}, {ends: [b, c], srlgs: s}]";
    char first[32], second[32];
    int fds[] = {memory_file(network, strlen(network), first), memory_file(data, size, second)};
    struct error err = {0};
    struct topology *topology = topology_read(first, &(struct load_options){.with = second}, &err);

    if (topology ? topology->routers.count != 3 || topology->links.count != 3
                 : err.status != STATUS_BAD_INPUT)
        abort();
    topology_free(topology);
    close(fds[0]);
    close(fds[1]);
    return 0;
}
