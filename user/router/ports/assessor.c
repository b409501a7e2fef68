#include "router/ports/assessor.h"

#include <sys/param.h>

#include "router/kernel/queues.h"
#include "router/links/records.h"
#include "router/links/traffic.h"
#include "router/ports/cleaner_way.h"

#define URGENT_INTERVAL_NS (5 * MILLISECOND)
#define INTERVAL_NS (100 * MILLISECOND)
/* Tallies overtake a queue, so one that grows by this much would pass for loss. */
#define BACKLOG_FRAMES 25
#define BACKLOG_BYTES (BACKLOG_FRAMES * ETH_FRAME_LEN)

static void note_queues(struct links *links, struct port *port, const queue_vec *queues,
                        uint64_t read_at)
{
    struct queue own = queues_of(queues, port->device.address_ifindex);
    struct queue under = queues_of(queues, port->device.queue_ifindex);

    congestion_note_queues(&port->neighbour.loss.congestion,
                           own.drops + under.drops + traffic_refused(links, port),
                           MAX(own.waiting_frames, under.waiting_frames) >= BACKLOG_FRAMES ||
                               MAX(own.waiting_bytes, under.waiting_bytes) >= BACKLOG_BYTES,
                           read_at);
}

/* The kernel may take long to answer, so no lock is held meanwhile. */
static void look_at_queues(struct assessor *assessor)
{
    struct links *links = assessor->links;
    queue_vec queues = queues_read(&assessor->netlink);
    uint64_t read_at = clock_ns();

    pthread_mutex_lock(assessor->installed.lock);
    vec_each (port, &links->ports) {
        pthread_mutex_lock(&links->lock);
        if (port->neighbour.tallies.attention != ATTENTION_NONE)
            note_queues(links, port, &queues, read_at);
        pthread_mutex_unlock(&links->lock);
    }
    pthread_mutex_unlock(assessor->installed.lock);
    vec_free(&queues);
}

static void decide(struct links *links, uint32_t number, bool has_way)
{
    pthread_mutex_lock(&links->lock);
    struct port *port = &links->ports.at[number];

    port->neighbour.loss.has_cleaner_way = has_way;
    links_update(links, port, clock_ns());
    pthread_mutex_unlock(&links->lock);
    thread_wake(&links->prober);
}

/* Returns a bit for each kind of attention that a port needs. */
static unsigned look_for_ways(struct links *links, const struct config *config)
{
    struct outlook outlook = {config, links->active, links->guard, .ports = links_snapshot(links)};
    unsigned needs = 0;

    pthread_mutex_lock(&links->lock);
    outlook.unfit = links->unfit;
    pthread_mutex_unlock(&links->lock);
    vec_each (port, &outlook.ports) {
        const struct loss *loss = &port->neighbour.loss;

        needs |= 1U << port->neighbour.tallies.attention;
        if (!loss_is_excessive(loss) || has_cleaner_way(&outlook, port) == loss->has_cleaner_way)
            continue;
        decide(links, port - outlook.ports.at, !loss->has_cleaner_way);
        if (!loss->has_cleaner_way)
            unfit_note(&outlook.unfit, (struct unfit_link){port->link, UNFIT_OUT_OF_USE, NEVER});
    }
    vec_free(&outlook.ports);
    return needs & ~(1U << ATTENTION_NONE);
}

static void *run(void *context)
{
    struct assessor *assessor = context;

    for (uint64_t next = NEVER; thread_wait(&assessor->thread, -1, next) != WAKE_STOP;) {
        pthread_mutex_lock(assessor->installed.lock);
        const struct config *config = *assessor->installed.config;
        unsigned needs = config ? look_for_ways(assessor->links, config) : 0;

        pthread_mutex_unlock(assessor->installed.lock);
        if (needs & ~(1U << ATTENTION_LOSSY))
            look_at_queues(assessor);
        next = !needs ? NEVER
                      : clock_ns() +
                            (needs & 1U << ATTENTION_URGENT ? URGENT_INTERVAL_NS : INTERVAL_NS);
    }
    return NULL;
}

int assessor_start(struct assessor *assessor, struct links *links,
                   struct installed_tables installed, struct error *err)
{
    *assessor = (struct assessor){.links = links, .installed = installed};
    links->assessor = &assessor->thread;
    return netlink_open(&assessor->netlink, 0, err)
               ?: thread_start(&assessor->thread, "assessor", URGENCY_PROMPT, run, assessor, err);
}

void assessor_stop(struct assessor *assessor)
{
    thread_stop(&assessor->thread);
    netlink_close(&assessor->netlink);
}
