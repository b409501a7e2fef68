/* Asks Graphviz for positions. It is run as a program, so that it need not be installed, and it
 * sees numbers only, never a name. */
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "verify/report/layout.h"

/* neato draws better, and its time grows with the cube of the routers. */
#define MOST_FOR_NEATO 500

/* Cheap links are drawn short, which gathers the routers of a site. */
static double length_of(const struct link *link, double mean_log_metric)
{
    return fmin(fmax(exp((log(link->ends[0].metric + 1) - mean_log_metric) * 0.7), 0.5), 3);
}

static void write_graph(const struct topology *topology, FILE *stream)
{
    double mean = 0;

    for (uint32_t link = 0; link < topology_named_links(topology); link++)
        mean += log(topology->links.at[link].ends[0].metric + 1) / topology_named_links(topology);
    fputs("graph {overlap=prism; splines=none; pack=true; start=1;\n"
          "node [shape=point, width=0.15]\n",
          stream);
    for (uint32_t router = 0; router < topology->routers.count; router++)
        fprintf(stream, "%u\n", router);
    /* A LAN is a node too, numbered after the routers, that holds its members together. */
    vec_each (link, &topology->links) {
        if (link_can_fail(link))
            fprintf(stream, "%u -- %u [len=%.2f]\n", link->ends[0].router,
                    link->kind == LINK_ATTACHMENT ? topology->routers.count + link->lan
                                                  : link->ends[1].router,
                    length_of(link, mean));
    }
    fputs("}\n", stream);
    rewind(stream);
}

static bool run_program(char *program, FILE *input, FILE *output)
{
    char *argv[] = {program, "-Tplain", NULL};
    posix_spawn_file_actions_t files;
    pid_t child;
    int status;

    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, fileno(output), STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    bool started = !posix_spawnp(&child, program, &files, NULL, argv, environ);
    posix_spawn_file_actions_destroy(&files);
    /* It exits with 1 after mere warnings, so its output decides. */
    return started && waitpid(child, &status, 0) == child && WIFEXITED(status);
}

/* Lines of the form "node NUMBER X Y ...". */
static uint32_t read_points(FILE *stream, uint32_t count, struct point *points)
{
    uint32_t placed = 0;
    char *line = NULL, *rest;
    size_t room;

    rewind(stream);
    while (getline(&line, &room, stream) > 0) {
        unsigned long router = strncmp(line, "node ", 5) ? count : strtoul(line + 5, &rest, 10);

        if (router >= count)
            continue;
        points[router].x = strtod(rest, &rest);
        points[router].y = -strtod(rest, &rest);
        placed++;
    }
    free(line);
    return placed;
}

bool graphviz_place(const struct topology *topology, struct point *points)
{
    uint32_t count = topology->routers.count;
    FILE *input = tmpfile(), *output = tmpfile();
    bool placed = false;

    if (input && output) {
        write_graph(topology, input);
        placed = run_program(count <= MOST_FOR_NEATO ? "neato" : "sfdp", input, output) &&
                 read_points(output, count, points) == count;
    }
    if (input)
        fclose(input);
    if (output)
        fclose(output);
    return placed;
}
