#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "cli/cli.h"
#include "util/clock.h"

enum {
    BAR_WIDTH = 20
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static volatile sig_atomic_t interrupted;
static bool on_terminal, drawn;
static double next_draw;

static void draw(const char *doing, double fraction)
{
    fputs("\r\033[K", stderr);
    if (fraction >= 0)
        fprintf(stderr, "[%-*.*s] %3.0f%% ", BAR_WIDTH, (int)(fraction * BAR_WIDTH),
                "####################", 100 * fraction);
    fprintf(stderr, "%.50s", doing);
    drawn = true;
}

static bool report(struct progress *self, const char *doing, double fraction)
{
    (void)self;
    if (on_terminal && pthread_mutex_trylock(&lock) == 0) {
        if (clock_seconds() >= next_draw) {
            draw(doing, fraction);
            next_draw = clock_seconds() + 0.1;
        }
        pthread_mutex_unlock(&lock);
    }
    return !interrupted;
}

static void note_interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

struct progress *cli_progress_start(bool stop_on_interrupt)
{
    static struct progress bar = {report};
    const struct sigaction once = {.sa_handler = note_interrupt,
                                   .sa_flags = SA_RESETHAND | SA_RESTART};

    on_terminal = isatty(STDERR_FILENO);
    /* Quick runs show nothing. */
    next_draw = clock_seconds() + 0.3;
    if (stop_on_interrupt)
        sigaction(SIGINT, &once, NULL);
    return &bar;
}

void cli_progress_end(void)
{
    if (drawn)
        fputs("\r\033[K", stderr);
    drawn = false;
}
