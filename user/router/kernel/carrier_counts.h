/* How often an interface's carrier has changed, from sysfs. Unlike a netlink request or notice it
 * does not wait for the RTNL lock, which the kernel holds for many milliseconds after a loss when
 * it has a large routing table to go through. */
#pragma once

#include <stdbool.h>

struct carrier_counts {
    int changes_file, losses_file;
    long changes, losses;
};

struct carrier_news {
    bool lost, returned;
    bool unsure; /* it has returned, or cannot be read: ask the kernel */
};

/* A private sysfs of this network namespace, which /sys need not be; or -1. */
int carrier_counts_mount(void);

/* If this fails, every reading is unsure. */
void carrier_counts_open(struct carrier_counts *counts, int sysfs, unsigned ifindex);
/* What has happened since it was opened or last read. */
struct carrier_news carrier_counts_read(struct carrier_counts *counts);
void carrier_counts_close(struct carrier_counts *counts);
