#include "router/kernel/sysctl.h"

#include <errno.h>
#include <stdio.h>

#include "router/process/runtime.h"
#include "topology/syntax/text.h"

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

struct sysctl sysctl_of_nexthop_compatibility(void)
{
    return (struct sysctl){SYSCTL_ROOT "ipv4/nexthop_compat_mode"};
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

/* A line of the note: the old value and the path. */
struct change {
    char value[16];
    struct sysctl setting;
};
typedef VEC(struct change) change_vec;

static change_vec read_changes(const char *note)
{
    FILE *file = note_open(note);
    change_vec changes = {0};
    struct change change;

    while (file && fscanf(file, "%15s %95s", change.value, change.setting.path) == 2)
        vec_push(&changes, change);
    if (file)
        fclose(file);
    return changes;
}

static int add_change(const char *note, struct sysctl setting, int old, struct error *err)
{
    change_vec changes = read_changes(note);
    struct change added = {.setting = setting};
    char line[sizeof added + 1];
    char_vec text = {0};

    snprintf(added.value, sizeof added.value, "%d", old);
    vec_push(&changes, added);
    vec_each (change, &changes)
        text_append(&text, line,
                    snprintf(line, sizeof line, "%s %s\n", change->value, change->setting.path));
    int result = note_write(note, text.at, text.count, err);

    vec_free(&text);
    vec_free(&changes);
    return result;
}

int sysctl_change(const char *note, struct sysctl setting, int value, struct error *err)
{
    int old = sysctl_read(setting);

    if (old < 0 || old == value)
        return 0;
    return add_change(note, setting, old, err) ?: sysctl_write(setting, value, err);
}

void sysctl_restore(const char *note)
{
    change_vec changes = read_changes(note);
    struct error interface_gone;

    for (uint32_t i = changes.count; i--;)
        sysctl_write(changes.at[i].setting, (int)strtol(changes.at[i].value, NULL, 10),
                     &interface_gone);
    vec_free(&changes);
    note_remove(note);
}
