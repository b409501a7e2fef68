#include "router/links/loss.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "util/clock.h"

/* Frames are weighed in blocks. A block is bad once it has lost BLOCK_LOST frames and more than the
 * limit, and good once it is so long that the limit would allow one less. A bad block scores 1 and
 * a good one takes 2 off. So a single burst proves nothing, and neither does chance at half the
 * limit. */
#define BLOCK_LOST 5
#define GUILTY_SCORE 5
#define BAD_BLOCK_GAP_NS (4 * MILLISECOND)
/* The neighbour needs this long to tell of its queues. */
#define LAST_WORD_NS (6 * MILLISECOND)

/* The first sign of loss, and each bad block after it, makes the tallies come fast for a moment. */
#define ALERT_NS (20 * MILLISECOND)
#define ALERT_GAP_NS (500 * MILLISECOND)

/* A trial lasts until the limit would have allowed TRIAL_LOST frames, of which half may be lost. */
#define TRIAL_LOST 6
#define LEAST_TRIAL_NS (5 * SECOND)
#define RELAPSE_NS (60 * SECOND)
#define MAX_DOUBLINGS 6

/* Loss that is back this soon after the traffic may be the traffic's doing. */
#define AT_ONCE_NS (2 * SECOND)
/* Queues drain, and the other end leaves too, within this long and a round trip. */
#define AFTERMATH_NS (100 * MILLISECOND)
#define POLICED_FOR_NS (600 * SECOND)
#define LOSING_FOR_NS (2 * SECOND)

/* Only traffic has frames that one end counts and the other does not. */
#define TRAFFIC_PERIOD_NS SECOND
#define PROBE_PERIOD_NS (60 * SECOND)

static double limit_of(const struct loss *loss, const struct judge *judge)
{
    return judge == &loss->one_way ? loss->limit : loss->limit * (2 - loss->limit);
}

static void restart_trial(struct judge *judge, uint64_t now)
{
    judge->trial = (struct count){0};
    judge->trial_since = now;
}

static void weigh(struct loss *loss, struct judge *judge, struct count count, uint64_t now)
{
    double limit = limit_of(loss, judge);

    count_add(&judge->trial, count);
    if ((double)judge->trial.lost > fmax(TRIAL_LOST, limit * (double)judge->trial.sent) / 2)
        restart_trial(judge, now);
    if (!judge->score) {
        judge->streak = (struct count){0};
        judge->streak_since = now;
        judge->traffic_before = loss->traffic_sent;
    } else {
        count_add(&judge->streak, count);
    }
    count_add(&judge->block, count);
    double allowed = limit * (double)judge->block.sent;
    bool is_bad = judge->block.lost >= BLOCK_LOST && (double)judge->block.lost > allowed;

    if (is_bad ? now < judge->raised_at + BAD_BLOCK_GAP_NS : allowed < BLOCK_LOST - 1)
        return;
    judge->block = (struct count){0};
    if (!is_bad) {
        judge->score -= MIN(judge->score, 2);
    } else if (judge->score < GUILTY_SCORE) {
        judge->score++;
        judge->raised_at = now;
        if (now < loss->alert_until)
            loss->alert_until = now + ALERT_NS;
    }
}

static void turn_window(struct loss *loss, uint64_t now)
{
    for (unsigned i = 0; i < LOSS_WINDOW && loss->second < now / SECOND; i++) {
        unsigned at = ++loss->second % LOSS_WINDOW;

        loss->sent[at] = loss->returned[at] = (struct count){0};
    }
    loss->second = now / SECOND;
}

static bool is_full(const struct loss *loss, uint64_t now)
{
    return congestion_is_seen(&loss->congestion, now) || loss->theirs.queues == QUEUES_FULL ||
           now < loss->excused_until;
}

void loss_alert(struct loss *loss, uint64_t now)
{
    if (loss->limit > 0 && now >= loss->alert_until + ALERT_GAP_NS && !loss_is_excessive(loss) &&
        !is_full(loss, now))
        loss->alert_until = now + ALERT_NS;
}

static void record(struct loss *loss, struct count *window, struct count count, uint64_t now)
{
    turn_window(loss, now);
    count_add(&window[loss->second % LOSS_WINDOW], count);
    if (!count.lost)
        return;
    loss->losing_until = now + LOSING_FOR_NS;
    loss_alert(loss, now);
    if (loss->is_avoided && now > loss->changed_at + AFTERMATH_NS + loss->congestion.usual_ns)
        loss->lost_while_avoided += count.lost;
}

void loss_restart_tallies(struct loss *loss)
{
    loss->traffic.readings = loss->tallies.readings = 0;
}

void loss_pause(struct loss *loss, uint64_t now)
{
    loss_restart_tallies(loss);
    loss->echoes.readings = 0;
    restart_trial(&loss->one_way, now);
    restart_trial(&loss->round_trip, now);
}

void loss_read_echoes(struct loss *loss, uint32_t sent, uint32_t returned, uint64_t now)
{
    struct count count = meter_read(&loss->echoes, sent, returned, PROBE_PERIOD_NS, now);

    record(loss, loss->returned, count, now);
    weigh(loss, &loss->round_trip, count, now);
}

/* What still takes an avoided link is too little, and too odd, to be believed. */
void loss_read_tally(struct loss *loss, const struct loss_reading *reading, uint64_t now)
{
    struct count probes = meter_read(&loss->tallies, reading->tallies_sent,
                                     reading->tallies_received, PROBE_PERIOD_NS, now);
    struct count all = {0};

    if (reading->has_traffic && !loss->is_avoided)
        all = meter_read(&loss->traffic, reading->sent, reading->received, TRAFFIC_PERIOD_NS, now);
    else
        loss->traffic.readings = 0;
    loss->traffic_sent += all.sent;
    count_add(&all, probes);
    record(loss, loss->sent, all, now);
    weigh(loss, &loss->one_way, loss->heeds_traffic ? all : probes, now);
}

void loss_hear(struct loss *loss, struct loss_report theirs, uint64_t life_ns, uint64_t now)
{
    loss->theirs = theirs;
    loss->theirs_until = now + life_ns;
}

bool loss_is_excessive(const struct loss *loss)
{
    return loss->is_lossy || (loss->limit > 0 && loss->theirs.is_lossy);
}

bool loss_is_congestion(const struct loss *loss, uint64_t now)
{
    return now < loss->was_full_until && !loss_is_excessive(loss) &&
           (now < loss->losing_until || loss->theirs.is_losing);
}

static bool is_proven(const struct loss *loss, const struct judge *judge, uint64_t now)
{
    return judge->score == GUILTY_SCORE && now >= judge->raised_at + LAST_WORD_NS &&
           loss->congestion.looked_at > judge->raised_at &&
           congestion_of_queues(&loss->congestion, now) == QUEUES_CLEAR &&
           (!loss->theirs_until || loss->theirs.queues == QUEUES_CLEAR);
}

static bool is_policed(struct loss *loss, const struct judge *judge, uint64_t now)
{
    double rate = (double)(loss->traffic_sent - judge->traffic_before) * SECOND /
                  (double)(now - judge->streak_since);

    if (loss->changed_at && judge->streak_since < loss->changed_at + AT_ONCE_NS &&
        !loss->lost_while_avoided)
        loss->policed_rate = rate / 2;
    else if (now >= loss->policed_until || rate < loss->policed_rate)
        return false;
    loss->policed_until = now + POLICED_FOR_NS;
    loss->excused_until = now + LOSING_FOR_NS;
    return true;
}

/* The clean seconds before would water the figure down. */
static void convict(struct loss *loss, uint64_t now)
{
    bool is_relapse = loss->changed_at && now < loss->changed_at + RELAPSE_NS;

    if (!loss->is_avoided)
        loss->relapses = is_relapse ? MIN(loss->relapses + 1, MAX_DOUBLINGS) : 0;
    loss->is_lossy = true;
    memset(loss->sent, 0, sizeof loss->sent);
    memset(loss->returned, 0, sizeof loss->returned);
    loss->sent[loss->second % LOSS_WINDOW] = loss->one_way.streak;
    loss->returned[loss->second % LOSS_WINDOW] = loss->round_trip.streak;
    restart_trial(&loss->one_way, now);
    restart_trial(&loss->round_trip, now);
}

static bool has_passed_trial(const struct loss *loss, uint64_t now)
{
    const struct judge *most = loss->theirs_until ? &loss->one_way : &loss->round_trip;
    uint64_t since = MAX(loss->one_way.trial_since, loss->round_trip.trial_since);

    return now >= since + (LEAST_TRIAL_NS << loss->relapses) &&
           limit_of(loss, most) * (double)most->trial.sent >= TRIAL_LOST;
}

static void accuse(struct loss *loss, struct judge *judge, uint64_t now)
{
    if (!loss->is_lossy && is_proven(loss, judge, now) && !is_full(loss, now) &&
        !is_policed(loss, judge, now))
        convict(loss, now);
}

void loss_judge(struct loss *loss, uint64_t now)
{
    turn_window(loss, now);
    if (loss->theirs_until && now >= loss->theirs_until)
        loss_hear(loss, (struct loss_report){0}, 0, 0);
    accuse(loss, &loss->one_way, now);
    accuse(loss, &loss->round_trip, now);
    if (is_full(loss, now))
        loss->was_full_until = now + LOSING_FOR_NS;
    if (loss->limit <= 0 || loss->is_lossy || is_full(loss, now)) {
        loss->one_way.score = loss->round_trip.score = 0;
        loss->alert_until = MIN(loss->alert_until, now);
    }
    if (loss->is_lossy && (loss->limit <= 0 || has_passed_trial(loss, now)))
        loss->is_lossy = false;

    loss->has_cleaner_way &= loss_is_excessive(loss);
    if (loss->is_avoided == loss->has_cleaner_way)
        return;
    loss->is_avoided = loss->has_cleaner_way;
    loss->changed_at = now;
    if (!loss->is_avoided)
        return;
    loss->lost_while_avoided = 0;
    loss_pause(loss, now);
}

static double share_of(const struct count *window)
{
    struct count sum = {0};

    for (unsigned i = 0; i < LOSS_WINDOW; i++)
        count_add(&sum, window[i]);
    return sum.sent ? count_share(sum) : -1;
}

struct loss_figures loss_figures(const struct loss *loss)
{
    struct loss_figures figures = {.out = share_of(loss->sent),
                                   .in = loss->theirs_until ? loss->theirs.share : -1,
                                   .round_trip = share_of(loss->returned)};

    figures.worst = figures.out < 0 ? figures.round_trip : fmax(figures.out, figures.in);
    return figures;
}

struct loss_report loss_report(const struct loss *loss, uint64_t now)
{
    enum queue_state queues =
        now < loss->excused_until ? QUEUES_FULL : congestion_of_queues(&loss->congestion, now);

    return (struct loss_report){.share = fmax(share_of(loss->sent), 0),
                                .is_losing = now < loss->losing_until,
                                .is_suspect = loss->one_way.score || loss->round_trip.score,
                                .is_alert = now < loss->alert_until,
                                .is_lossy = loss->is_lossy,
                                .queues = queues};
}
