/* Settings under /proc/sys/net of the calling thread's network namespace. */
#pragma once

#include "util/error.h"

struct sysctl {
    char path[96];
};

/* net.ipvVERSION.conf.INTERFACE.NAME */
struct sysctl sysctl_of(unsigned version, const char *interface, const char *name);
/* net.mpls.conf.INTERFACE.NAME */
struct sysctl sysctl_of_mpls(const char *interface, const char *name);
/* net.mpls.platform_labels, which is 0 unless the kernel forwards labels */
struct sysctl sysctl_of_mpls_table(void);
/* net.ipv4.nexthop_compat_mode */
struct sysctl sysctl_of_nexthop_compatibility(void);
/* -1 if there is no such setting. */
int sysctl_read(struct sysctl setting);
int sysctl_write(struct sysctl setting, int value, struct error *err);

/* Writes the value if it differs, after adding the old one to a NOTE (process/runtime.h). */
int sysctl_change(const char *note, struct sysctl setting, int value, struct error *err);
/* Undoes the changes, last first, and removes the note. */
void sysctl_restore(const char *note);
