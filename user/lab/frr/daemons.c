/* Runs FRR on a router.
 *
 * Each router has a directory for FRR's files, which lab_enter puts in place of /etc/frr and
 * /run/frr. So FRR's daemons and vtysh find each other as on a machine of their own. */
#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/frr/config.h"
#include "lab/netns.h"
#include "lab/parts.h"
#include "util/output.h"

#define FRR_PROGRAMS "/usr/lib/frr"
#define FRR_USER "frr"

const char *const lab_frr_daemons[] = {"mgmtd", "zebra", "isisd", "ospfd", "bgpd", NULL};

int lab_frr_check(const struct lab *lab, const struct topology *topology, struct error *err)
{
    if (frr_check_topology(lab, topology, err))
        return -1;
    if (access(FRR_PROGRAMS "/zebra", X_OK) || !getpwnam(FRR_USER))
        return fail_system(err, 0, "--igp needs FRR in " FRR_PROGRAMS "; install the package frr");
    return 0;
}

bool lab_frr_runs(const struct lab *lab, const struct lab_node *node, const char *daemon)
{
    if (!node->frr_directory)
        return false;
    /* From FRR 10, zebra fills its log with errors unless that runs. */
    if (!strcmp(daemon, "mgmtd"))
        return !access(FRR_PROGRAMS "/mgmtd", X_OK);
    if (!strcmp(daemon, "bgpd"))
        return frr_speaks_bgp(lab, &lab->topology->routers.at[node->router]);
    return strcmp(daemon, lab->igp == LAB_ISIS ? "ospfd" : "isisd") != 0;
}

/* A daemon holds a lock on its pid file, so the file of a dead one misleads nobody. */
pid_t lab_frr_pid(const struct lab_node *node, const char *daemon)
{
    char *path = xasprintf("%s/%s.pid", node->frr_directory, daemon);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    struct flock lock = {.l_type = F_WRLCK};
    bool held = fd >= 0 && !fcntl(fd, F_GETLK, &lock) && lock.l_type != F_UNLCK;

    close(fd);
    free(path);
    return held ? lock.l_pid : 0;
}

static void stop(const struct lab_node *node, const char *daemon)
{
    pid_t pid = lab_frr_pid(node, daemon);

    netns_end_processes(&pid, pid > 0);
}

/* zebra goes after the routing daemons, so that those can withdraw their routes. */
void lab_frr_stop(const struct lab_node *node)
{
    for (size_t i = ARRAY_SIZE(lab_frr_daemons) - 1; i > 0; i--)
        stop(node, lab_frr_daemons[i - 1]);
}

int lab_frr_make_directory(const struct lab_node *node, struct error *err)
{
    const struct passwd *user = getpwnam(FRR_USER);

    if ((mkdir(node->frr_directory, 0755) && errno != EEXIST) || !user ||
        chown(node->frr_directory, user->pw_uid, user->pw_gid))
        return fail_system(err, errno, "cannot create %s for FRR", node->frr_directory);
    return 0;
}

typedef unsigned config_writer(const struct frr_config *before, const struct frr_config *after,
                               FILE *stream);

/* Returns the number of commands, or -1. */
static int save(struct lab *lab, const struct lab_node *node, const char *file,
                config_writer *write, const struct frr_config *before,
                const struct frr_config *after, struct error *err)
{
    struct output output;

    if (output_open(&output, pool_printf(&lab->pool, "%s/%s", node->frr_directory, file), err))
        return -1;
    unsigned count = write(before, after, output.stream);

    return output_commit(&output, err) ?: (int)count;
}

/* FRR keeps crash logs in /var/tmp. isisd must know its timer before it hears anything else, or its
 * first full LSP waits for the default 30 s. */
static void script_prepare(struct script *script)
{
    script_add(script, "mount --bind /run/frr /var/tmp");
    script_add(script, "touch /etc/frr/vtysh.conf");
    script_add(script, "printf 'router isis lab\\n lsp-gen-interval 1\\n' >/etc/frr/isisd.conf");
}

static const char *own_options(const char *daemon)
{
    if (!strcmp(daemon, "zebra"))
        return " --v6-rr-semantics";
    return strcmp(daemon, "isisd") ? "" : " --config_file /etc/frr/isisd.conf";
}

/* Adds the commands that start the missing daemons, and stops those that are no longer wanted.
 * Returns whether any starts. With --daemon, a command returns when its daemon is ready. */
static bool script_starts(const struct lab *lab, const struct lab_node *node, struct script *script)
{
    bool any = false;

    for (const char *const *daemon = lab_frr_daemons; *daemon; daemon++) {
        if (!lab_frr_runs(lab, node, *daemon)) {
            stop(node, *daemon);
        } else if (!lab_frr_pid(node, *daemon)) {
            if (!any)
                script_prepare(script);
            script_add(script,
                       FRR_PROGRAMS "/%s --daemon --vty_port 0 --log file:/run/frr/%s.log%s",
                       *daemon, *daemon, own_options(*daemon));
            any = true;
        }
    }
    return any;
}

/* Labels reach a stock router's kernel on every link. */
static void script_labels(const struct lab *lab, const struct lab_node *node, struct script *script)
{
    script_add(script, "sysctl -qw net.mpls.platform_labels=1048575");
    vec_each (arc, &lab->topology->routers.at[node->router].arcs)
        script_add(
            script, "sysctl -qw %s",
            script_setting(script, "mpls", arc_near(lab->topology, *arc)->interface, "input=1"));
}

/* A removal may fail, because the user can have changed the configuration by hand. */
static int run(struct lab *lab, const struct lab_node *node, const struct frr_config *before,
               const struct frr_config *after, struct error *err)
{
    const struct frr_config nothing = {0};
    struct script script = {0};
    int removals = save(lab, node, "removals.conf", frr_write_removals, before, after, err);
    int additions = save(lab, node, "additions.conf", frr_write_additions, before, after, err);

    if (removals < 0 || additions < 0 ||
        save(lab, node, "frr.conf", frr_write_additions, &nothing, after, err) < 0)
        return -1;
    if (frr_uses_labels(lab))
        script_labels(lab, node, &script);
    bool starts = script_starts(lab, node, &script);

    if (removals)
        script_add(&script, "vtysh -f /etc/frr/removals.conf || true");
    if (starts || additions)
        script_add(&script, "vtysh -f /etc/frr/%s.conf", starts ? "frr" : "additions");
    return script.commands.count ? lab_run_script(lab, node, &script, false, err) : 0;
}

int lab_frr_configure(struct lab *lab, const struct lab_node *node, const struct lab *old,
                      const struct lab_node *before, struct error *err)
{
    struct frr_config present = {0}, wanted = {0};

    if (before)
        frr_config_make(old, before->router, &present);
    frr_config_make(lab, node->router, &wanted);

    int result = run(lab, node, &present, &wanted, err);
    frr_config_free(&present);
    frr_config_free(&wanted);
    return result;
}

int lab_frr_await_withdrawal(const struct lab *lab, const struct lab_node *node,
                             const char *interface, struct error *err)
{
    struct script script = {0};

    script_add(&script,
               "timeout 3 sh -c 'while vtysh -d zebra -c \"show ip route\" | "
               "grep -qF \", $0, \"; do sleep 0.05; done' %s",
               script_word(&script, interface));
    return lab_run_script(lab, node, &script, true, err);
}
