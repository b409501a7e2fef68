/* What a program sees under `lab exec`: the lab's names, and its own /sys and FRR. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/parts.h"

/* The file's own spelling is an alias where the format allows it. */
static void write_node(const struct lab_node *node, const struct address *address, FILE *stream)
{
    bool alias = strcmp(node->name, node->hostname) != 0 && !strpbrk(node->name, " \t#") &&
                 strncasecmp(node->name, node->hostname, strlen(node->name)) != 0;

    if (address->version)
        fprintf(stream, "%s %s %s\n", address_text(address).text, node->hostname,
                alias ? node->name : "");
}

/* So that traceroute names the routers that answer from an interface's address. */
static void write_interface(const struct lab_node *node, const struct prefix *ipv4,
                            const struct prefix *ipv6, const char *toward, FILE *stream)
{
    for (const struct prefix *const *at = (const struct prefix *[]){ipv4, ipv6, NULL}; *at; at++) {
        if ((*at)->address.version)
            fprintf(stream, "%s %s.to.%s\n", address_text(&(*at)->address).text, node->hostname,
                    toward);
    }
}

void lab_write_hosts(const struct lab *lab, FILE *stream)
{
    const struct topology *topology = lab->topology;

    fputs("127.0.0.1 localhost\n::1 localhost\n", stream);
    vec_each (node, &lab->nodes) {
        write_node(node, &node->ipv4, stream);
        write_node(node, &node->ipv6, stream);
    }
    for (uint32_t arc = 0; arc < 2 * topology->point_to_point; arc++) {
        const struct link_end *end = arc_near(topology, arc);

        write_interface(&lab->nodes.at[end->router], &end->ipv4, &end->ipv6,
                        lab->nodes.at[arc_far(topology, arc)->router].hostname, stream);
    }
    vec_each (link, &topology->links) {
        if (link->kind == LINK_ATTACHMENT)
            write_interface(&lab->nodes.at[link->ends[0].router], &link->ends[0].ipv4,
                            &link->ends[0].ipv6, lab_switch(lab, link->lan)->hostname, stream);
    }
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        vec_each (edge, &topology->routers.at[router].edges)
            write_interface(&lab->nodes.at[router], &edge->ipv4, &edge->ipv6, "host", stream);
    }
}

static int cover(const char *file, const char *with, struct error *err)
{
    if (mount(with, file, "none", MS_BIND, NULL) && errno != ENOENT)
        return fail_system(err, errno, "cannot put %s in place of %s", with, file);
    return 0;
}

/* sysfs shows the interfaces of the namespace that mounted it. */
static void remount_sysfs(void)
{
    int bpffs = open_tree(AT_FDCWD, "/sys/fs/bpf", OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC);

    mount("sysfs", "/sys", "sysfs", 0, NULL);
    if (bpffs < 0)
        return;
    move_mount(bpffs, "", AT_FDCWD, "/sys/fs/bpf", MOVE_MOUNT_F_EMPTY_PATH);
    close(bpffs);
}

/* Debian makes /run/frr at boot, which a container never does. */
static int cover_frr(const struct lab_node *node, struct error *err)
{
    mkdir("/run/frr", 0755);
    return cover("/etc/frr", node->frr_directory, err)
               ?: cover("/run/frr", node->frr_directory, err);
}

int lab_enter(const struct lab *lab, const struct lab_node *node, struct error *err)
{
    char *hosts = xasprintf("%s/hosts", lab->directory);
    int home = netns_enter(node->netns, err), result = home < 0 ? -1 : close(home);

    if (!result &&
        (unshare(CLONE_NEWNS | CLONE_NEWUTS) || mount("", "/", "none", MS_SLAVE | MS_REC, NULL)))
        result = fail_system(err, errno, "cannot make a mount namespace");
    /* No name server is within reach, and an empty file makes look-ups fail at once. */
    if (!result && (cover("/etc/hosts", hosts, err) || cover("/etc/resolv.conf", "/dev/null", err)))
        result = -1;
    if (!result && node->frr_directory)
        result = cover_frr(node, err);
    if (!result) {
        remount_sysfs();
        (void)!sethostname(node->hostname, strlen(node->hostname));
    }
    free(hosts);
    return result;
}
