#include "router/kernel/sysctl.h"

#include <errno.h>
#include <stdio.h>

#include "util/vec.h"

#define SYSCTL_ROOT "/proc/sys/net/"

struct sysctl sysctl_of(unsigned version, const char *interface, const char *name)
{
    struct sysctl setting;

    snprintf(setting.path, sizeof setting.path, SYSCTL_ROOT "ipv%u/conf/%s/%s", version, interface,
             name);
    return setting;
}

struct sysctl sysctl_of_mpls(const char *interface, const char *name)
{
    struct sysctl setting;

    snprintf(setting.path, sizeof setting.path, SYSCTL_ROOT "mpls/conf/%s/%s", interface, name);
    return setting;
}

struct sysctl sysctl_of_mpls_table(void)
{
    return (struct sysctl){SYSCTL_ROOT "mpls/platform_labels"};
}

int sysctl_read(struct sysctl setting)
{
    FILE *file = fopen(setting.path, "re");
    char text[16];

    if (!file)
        return -1;
    int value = fgets(text, sizeof text, file) ? (int)strtol(text, NULL, 10) : -1;
    fclose(file);
    return value;
}

int sysctl_write(struct sysctl setting, int value, struct error *err)
{
    FILE *file = fopen(setting.path, "we");

    if (file)
        fprintf(file, "%d\n", value);
    if (!file || fclose(file))
        return fail_system(err, errno, "cannot set %s to %d", setting.path, value);
    return 0;
}

int sysctl_change(const char *notes, struct sysctl setting, int value, struct error *err)
{
    int old = sysctl_read(setting);

    if (old < 0 || old == value)
        return 0;
    FILE *file = fopen(notes, "ae");
    if (file)
        fprintf(file, "%d %s\n", old, setting.path);
    if (!file || fclose(file))
        return fail_system(err, errno, "cannot write %s", notes);
    return sysctl_write(setting, value, err);
}

void sysctl_restore(const char *notes)
{
    FILE *file = fopen(notes, "re");
    struct note {
        char value[16];
        struct sysctl setting;
    } note;
    VEC(struct note) changes = {0};
    struct error interface_gone;

    if (!file)
        return;
    while (fscanf(file, "%15s %95s", note.value, note.setting.path) == 2)
        vec_push(&changes, note);
    for (uint32_t i = changes.count; i--;)
        sysctl_write(changes.at[i].setting, (int)strtol(changes.at[i].value, NULL, 10),
                     &interface_gone);
    vec_free(&changes);
    fclose(file);
    remove(notes);
}
