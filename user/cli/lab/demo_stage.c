/* The lab in which a demo plays. */
#include "cli/lab/demo.h"

#define SETTLE_SECONDS 90

int demo_settle(struct demo *demo, struct error *err)
{
    return lab_settle(demo->lab, SETTLE_SECONDS, err);
}

int demo_mend(struct demo *demo, struct error *err)
{
    for (unsigned i = 0; i < demo->story.cut_count; i++) {
        if (lab_restore(demo->lab, demo->story.cuts[i], err))
            return -1;
    }
    return demo_settle(demo, err);
}

int demo_set_stage(struct demo *demo, const char **argv, struct error *err)
{
    struct lab *before = demo->lab;
    struct args args;
    int result = args_parse(&args, lab_options, (char **)argv, err);

    if (!result && before)
        result = demo_mend(demo, err);
    demo->lab = result ? NULL
                       : (before ? lab_apply : lab_up)(demo->name, demo->topology, &args,
                                                       cli_progress_start(false), err);
    cli_progress_end();
    lab_free(before);
    args_free(&args);
    return demo->lab ? demo_settle(demo, err) : -1;
}

void demo_show_loss(const struct demo *demo, struct stream_report report)
{
    demo_say(demo, "    lost  %u of %u packets", report.lost, report.sent);
    if (!report.flowing)
        demo_say(demo, ", and NOTHING ARRIVES any more");
    else if (report.lost)
        demo_say(demo, "; traffic was back within %.1f ms", report.outage_ms);
    demo_say(demo, "\n");
}
