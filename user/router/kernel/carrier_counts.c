#include "router/kernel/carrier_counts.h"

#include <fcntl.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <unistd.h>

int carrier_counts_mount(void)
{
    int context = fsopen("sysfs", FSOPEN_CLOEXEC), mounted = -1;

    if (context < 0)
        return -1;
    if (!fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
        mounted = fsmount(context, FSMOUNT_CLOEXEC, MOUNT_ATTR_RDONLY);
    close(context);
    return mounted;
}

static int open_count(int sysfs, const char *interface, const char *name)
{
    char path[64];

    snprintf(path, sizeof path, "class/net/%s/%s", interface, name);
    return openat(sysfs, path, O_RDONLY | O_CLOEXEC);
}

static long read_count(int file)
{
    char text[24] = "";

    return pread(file, text, sizeof text - 1, 0) > 0 ? strtol(text, NULL, 10) : -1;
}

void carrier_counts_open(struct carrier_counts *counts, int sysfs, unsigned ifindex)
{
    char name[IF_NAMESIZE] = "";

    if_indextoname(ifindex, name);
    counts->changes_file = open_count(sysfs, name, "carrier_changes");
    counts->losses_file = open_count(sysfs, name, "carrier_down_count");
    counts->changes = read_count(counts->changes_file);
    counts->losses = read_count(counts->losses_file);
}

struct carrier_news carrier_counts_read(struct carrier_counts *counts)
{
    long changes = read_count(counts->changes_file);

    if (changes < 0 || changes == counts->changes)
        return (struct carrier_news){.unsure = changes < 0};
    long losses = read_count(counts->losses_file);
    bool returned = changes - counts->changes != losses - counts->losses;
    struct carrier_news news = {losses > counts->losses, returned, returned};

    counts->changes = changes;
    counts->losses = losses;
    return news;
}

void carrier_counts_close(struct carrier_counts *counts)
{
    if (counts->changes_file >= 0)
        close(counts->changes_file);
    if (counts->losses_file >= 0)
        close(counts->losses_file);
}
