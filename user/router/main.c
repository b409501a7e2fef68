#include <malloc.h>
#include <signal.h>

#include "router/daemon.h"
#include "router/process/service.h"
#include "util/parallel.h"

/* Larger blocks go straight back to the system, so that updates leave the memory as it was. */
#define MMAP_THRESHOLD_BYTES (256 << 10)

static void print_help(void)
{
    puts("Usage: sidestepd --guard | --igp PROTOCOL | [--guard] TOPO --router NAME\n"
         "Protect this host's links, in the network that its FRR or BIRD knows, or in that of a\n"
         "topology file. SIGHUP reads the files again. Without --guard, Sidestep forwards, and "
         "that\n"
         "outlives the daemon, until: sidestep detach\n\nOptions:");
    options_print(daemon_options, stdout);
    puts("\nExample:\n  sidestepd --guard\n  sidestepd --igp isis --edge eth3\n  sidestepd "
         "core.yaml --router paris "
         "--metrics 9583");
}

static int serve(const struct args *args, struct error *err)
{
    struct options options;
    struct daemon daemon;

    if (options_read(&options, args, err))
        return -1;
    signal(SIGPIPE, SIG_IGN);
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD_BYTES);
    /* The other cores are for packets. */
    parallel_keep_to_one_core();
    attach_init();

    daemon_init(&daemon, &options, STDERR_FILENO);
    int result = daemon_start(&daemon, err);
    if (!result) {
        service_is_ready();
        result = daemon_run(&daemon, err);
    }
    daemon_free(&daemon);
    return result;
}

int main(int argc, char **argv)
{
    struct error err = {0};
    struct args args;
    int result = args_parse(&args, daemon_options, argv + (argc > 0), &err);

    if (!result && args_has(&args, "help"))
        print_help();
    else if (!result && args_has(&args, "version"))
        puts("sidestepd " SIDESTEP_VERSION);
    else if (!result)
        result = serve(&args, &err);
    args_free(&args);
    if (result)
        fprintf(stderr, "%s\n", err.message);
    return result ? (int)err.status : STATUS_OK;
}
