// The frame rate and the percentiles of the time between frames.
#include <inttypes.h>

#include "screen.h"

enum { BUCKET_NANOSECONDS = 10000, BUCKETS = 25000 };

void stats_start(crsn_host *host) {
    Screen *screen = host->state;
    if (screen->stats) screen->times.counts = host->allocate(host, BUCKETS, sizeof(uint32_t));
}

void stats_record(FrameTimes *times, int64_t now) {
    if (!times->counts) return;
    int64_t interval = now - times->latest, bucket = interval / BUCKET_NANOSECONDS;
    times->latest = now;
    if (!times->first) {
        times->first = now;
        return;
    }
    times->counts[bucket < BUCKETS ? bucket : BUCKETS - 1]++;
    if (interval > times->longest) times->longest = interval;
}

static double percentile(const FrameTimes *times, int64_t intervals, int percent) {
    int64_t bucket = 0;
    for (int64_t seen = 0; bucket < BUCKETS - 1; bucket++)
        if ((seen += times->counts[bucket]) * 100 >= intervals * percent) break;
    return (double)(bucket < BUCKETS - 1 ? bucket * BUCKET_NANOSECONDS : times->longest) / 1e6;
}

void stats_report(crsn_host *host) {
    const Screen *screen = host->state;
    const FrameTimes *times = &screen->times;
    if (!times->counts) return;
    int64_t intervals = screen->frame_count - 1;
    if (intervals < 1)
        host->log(host, CRSN_LOG_NOTICE, "screen: too few frames to tell the fps");
    else
        host->log(host, CRSN_LOG_NOTICE,
                  "screen: %" PRId64 " frames, %.2f fps; frame time in ms: p50 %.2f, p95 %.2f, "
                  "p99 %.2f, max %.2f",
                  screen->frame_count,
                  (double)intervals * 1e9 / (double)(times->latest - times->first),
                  percentile(times, intervals, 50), percentile(times, intervals, 95),
                  percentile(times, intervals, 99), (double)times->longest / 1e6);
    host->release(host, times->counts);
}
