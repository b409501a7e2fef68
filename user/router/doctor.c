#include "router/doctor.h"

#include <linux/ethtool.h>
#include <string.h>
#include <sys/utsname.h>

#include "router/host/host.h"
#include "router/jsonify.h"
#include "router/kernel/sysctl.h"

#define OLDEST_KERNEL "6.1"

enum grade {
    GRADE_OK,
    GRADE_NOTE,
    GRADE_PROBLEM,
};

struct examination {
    const struct config *config;
    const struct doctor_witness *witness;
    struct netlink netlink;
    struct survey survey;
    struct pool texts;
    json_t *findings;
    int problems;
};

#define TEXT(...) pool_printf(&exam->texts, __VA_ARGS__)

/* SUBJECT and ADVICE may be NULL. */
static void find(struct examination *exam, const char *check, const char *subject,
                 enum grade verdict, const char *text, const char *advice)
{
    static const char *const names[] = {"ok", "note", "problem"};

    exam->problems += verdict == GRADE_PROBLEM;
    json_array_append_new(exam->findings,
                          json_pack("{s:s, s:s?, s:s, s:o, s:s?}", "check", check, "subject",
                                    subject, "verdict", names[verdict], "text", jsonify_text(text),
                                    "advice", verdict == GRADE_OK ? NULL : advice));
}

static enum grade problem_if(bool wrong)
{
    return wrong ? GRADE_PROBLEM : GRADE_OK;
}

static int try_program(const struct config *config, struct error *err)
{
    struct fib *image = tables_link(config->tables, NULL, err);
    struct dataplane *dataplane =
        image ? dataplane_new(dataplane_shape_for(image, 0), NULL, err) : NULL;
    struct program *program = dataplane ? program_load(dataplane, err) : NULL;
    int result = program ? 0 : -1;

    program_free(program);
    dataplane_free(dataplane);
    free(image);
    return result;
}

static void check_kernel(struct examination *exam)
{
    struct utsname system;
    struct error err;

    uname(&system);
    find(exam, "kernel", NULL, problem_if(strverscmp(system.release, OLDEST_KERNEL) < 0),
         TEXT("Linux %s", system.release), "use Linux " OLDEST_KERNEL " or later");
    bool refused = !exam->witness && try_program(exam->config, &err);
    find(exam, "kernel", NULL, problem_if(refused), refused ? err.message : "loads the XDP program",
         "run as root, on a kernel with CONFIG_BPF_SYSCALL and CONFIG_BPF_JIT");
}

static void check_daemon(struct examination *exam, const struct doctor_witness *witness)
{
    find(exam, "mode", NULL, witness->mode == MODE_NATIVE ? GRADE_OK : GRADE_NOTE,
         TEXT("XDP runs in %s mode", xdp_mode_names[witness->mode]),
         "native mode is faster; it needs support in the driver of every interface");
    find(exam, "priority", NULL, witness->real_time ? GRADE_OK : GRADE_NOTE,
         TEXT("links are watched %s real-time priority", witness->real_time ? "at" : "without"),
         "grant CAP_SYS_NICE, or failover is slower on a busy host");
    if (witness->trouble->status != STATUS_OK)
        find(exam, "host", NULL, GRADE_PROBLEM, witness->trouble->message,
             "remove the cause, then apply the file again");
}

/* Customers are taken to send what the edges allow, or else ordinary Ethernet. */
static void check_mtu(struct examination *exam, const struct port *port,
                      const struct interface *interface)
{
    unsigned customer = 0, overhead = config_overhead(exam->config);

    vec_each (edge, &exam->survey.ports) {
        if (edge->role == FIB_PORT_EDGE && edge->device.ifindex && edge->device.mtu > customer)
            customer = edge->device.mtu;
    }
    customer = customer ?: ETH_DATA_LEN;
    find(exam, "mtu", port->interface, problem_if(port->device.mtu < customer + overhead),
         TEXT("MTU %u; packets of %u bytes grow to %u under the deepest repair", port->device.mtu,
              customer, customer + overhead),
         interface->mtu < customer + overhead
             ? TEXT("at both ends: ip link set %s mtu %u", port->interface, customer + overhead)
             : "raise the link's mtu in the file; jumbo frames also need Linux 6.3 or later");
}

static void check_offloads(struct examination *exam, const struct port *port,
                           const struct interface *interface)
{
    const char *name = port->interface;
    bool is_veth = !strcmp(interface->kind, "veth");
    uint32_t flags = 0;

    interface_ethtool(&exam->netlink, name, ETHTOOL_GFLAGS, &flags);
    if (flags & ETH_FLAG_LRO)
        find(exam, "offload", name, GRADE_PROBLEM, "LRO merges packets, which XDP cannot forward",
             TEXT("ethtool -K %s lro off", name));
    else if (port->vlan && flags & ETH_FLAG_RXVLAN && !is_veth)
        find(exam, "offload", name, GRADE_PROBLEM, "the driver takes VLAN tags off before XDP",
             TEXT("ethtool -K %s rxvlan off", name));
    else if (is_veth && port->liveness.detection != DETECT_ECHO)
        find(exam, "offload", name, GRADE_NOTE,
             "a veth's peer must finish checksums, and take redirected frames",
             "on the peer, unless it runs Sidestep: ethtool -K PEER tx off txvlan off gro on");
    else
        find(exam, "offload", name, GRADE_OK, "no offload is in the way", NULL);

    if (port->device.flags & FIB_PORT_UNTAG)
        find(exam, "vlan", name, port->role == FIB_PORT_EDGE ? GRADE_PROBLEM : GRADE_NOTE,
             TEXT("the kernel has no device for VLAN %u, so it sends untagged", port->vlan),
             TEXT("ip link add link %s up type vlan id %u", name, port->vlan));
}

static void check_sysctls(struct examination *exam, const struct port *port)
{
    char name[IF_NAMESIZE];

    if (!if_indextoname(port->device.address_ifindex, name))
        return;
    bool strict = host_rp_filter_is_strict(name);
    if (port->role == FIB_PORT_CORE)
        find(exam, "rp_filter", name, strict && !exam->witness ? GRADE_NOTE : problem_if(strict),
             strict ? "strict, which drops unwrapped packets; sidestepd loosens it when it starts"
                    : "not strict",
             TEXT("sysctl net/ipv4/conf/%s/rp_filter=2", name));
    if (exam->witness && host_needs_forwarding(config_router(exam->config), 4) &&
        !sysctl_read(sysctl_of(4, name, "forwarding")))
        find(exam, "forwarding", name, GRADE_PROBLEM, "off, so IPv4 cannot leave the domain",
             TEXT("sysctl net/ipv4/conf/%s/forwarding=1", name));
}

static void check_neighbour(struct examination *exam, const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;
    const struct address *address = neighbour->ipv4.version ? &neighbour->ipv4 : &neighbour->ipv6;
    const struct port_advice *advice = &port_advice[port_fault(port)];
    const char *who = address->version ? TEXT("%s", address_text(address).text) : "the neighbour";

    if (port->health.state == PORT_UNRESOLVED)
        find(exam, "neighbour", port->interface, GRADE_PROBLEM, TEXT("nothing answers for %s", who),
             advice->cure);
    else if (advice->cause)
        find(exam, "neighbour", port->interface, GRADE_PROBLEM,
             port->attachment ? TEXT("%s: %s", who, advice->cause) : advice->cause, advice->cure);
    else if (port->liveness.detection == DETECT_BFD && !neighbour->bfd.expected)
        find(exam, "neighbour", port->interface, GRADE_NOTE,
             TEXT("no BFD session with %s, so %s", who,
                  neighbour_is_questioned(neighbour) ? "it is watched by ARP or neighbour discovery"
                                                     : "only carrier loss is seen"),
             TEXT("give the neighbour the BFD peer %s", address_text(&neighbour->bfd.local).text));
}

static void check_port(struct examination *exam, const struct port *port)
{
    const struct interface *interface = interface_named(&exam->survey.interfaces, port->interface);
    const char *name = port->interface;

    if (!interface) {
        find(exam, "interface", name, GRADE_PROBLEM, "does not exist",
             "create it, or name the right one in the file");
        return;
    }
    if (!interface->carrier)
        find(exam, "interface", name, port->marked_down ? GRADE_NOTE : GRADE_PROBLEM,
             interface->up ? "has no carrier" : "is down",
             interface->up ? "check the cable and the far end" : TEXT("ip link set %s up", name));
    if (!exam->witness && interface->has_xdp && !attach_present(interface->ifindex, NULL))
        find(exam, "interface", name, GRADE_NOTE, "runs another XDP program",
             "Sidestep can join it only if libxdp's dispatcher loaded it");
    if (port->role == FIB_PORT_CORE)
        check_mtu(exam, port, interface);
    check_offloads(exam, port, interface);
    check_sysctls(exam, port);
}

static void check_everything(struct examination *exam)
{
    const struct doctor_witness *witness = exam->witness;

    check_kernel(exam);
    if (witness)
        check_daemon(exam, witness);
    if (witness && host_needs_forwarding(config_router(exam->config), 6) &&
        !sysctl_read(sysctl_of(6, "all", "forwarding")))
        find(exam, "forwarding", NULL, GRADE_PROBLEM, "off, so IPv6 cannot leave the domain",
             "sysctl net/ipv6/conf/all/forwarding=1");
    for (uint32_t number = FIB_HOST_PORT + 1; number < exam->survey.ports.count; number++) {
        if (!exam->survey.ports.at[number].repeats)
            check_port(exam, &exam->survey.ports.at[number]);
        if (witness)
            check_neighbour(exam, &witness->ports->at[number]);
    }
}

json_t *doctor_examine(const struct config *config, const struct doctor_witness *witness,
                       struct error *err)
{
    struct examination exam = {.config = config, .witness = witness};
    json_t *report = NULL;

    if (!netlink_open(&exam.netlink, 0, err) &&
        !survey_take(&exam.survey, &exam.netlink, config,
                     witness ? witness->options : &(struct options){0}, err)) {
        exam.findings = json_array();
        check_everything(&exam);
        report = json_pack("{s:o, s:i}", "findings", exam.findings, "problems", exam.problems);
    }
    survey_free(&exam.survey);
    netlink_close(&exam.netlink);
    pool_free(&exam.texts);
    return report;
}
