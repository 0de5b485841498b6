// Local dates. A time is in microseconds since 1970, as (time) gives it.
#include <string.h>
#include <time.h>

#include "os.h"

enum { MILLION = 1000000, BASE_YEAR = 1900, LATEST_YEAR = 200000, MOST_PER_CHARACTER = 64 };

static struct tm local_date(int64_t microseconds) {
    time_t seconds = microseconds / MILLION - (microseconds % MILLION < 0);
    struct tm date = {0};
    tzset();
    localtime_r(&seconds, &date);
    return date;
}

static void run_date(crsn_call *call) {
    struct tm date = local_date(call->in[0].i);
    const int64_t parts[] = {date.tm_year + BASE_YEAR,
                             date.tm_mon + 1,
                             date.tm_mday,
                             date.tm_hour,
                             date.tm_min,
                             date.tm_sec,
                             date.tm_wday ?: 7,
                             date.tm_gmtoff};
    call->out[0].u = new_text(call->host, (const uint64_t *)parts, sizeof parts / sizeof *parts);
}

// A space goes before the format, so that 0 from strftime only ever means a lack of room.
static void run_date_text(crsn_call *call) {
    crsn_host *host = call->host;
    const crsn_list *format = operands_of(call)[1].list;
    struct tm date = local_date(operands_of(call)[0].i);
    Bytes pattern = {0}, text = {0};
    if (bytes_add(host, &pattern, " ", 1) &&
        bytes_add_text(host, &pattern, format->items, format->count) &&
        bytes_reserve(host, &text, pattern.count * MOST_PER_CHARACTER)) {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral" // strftime reads no further arguments
        size_t length = strftime((char *)text.at, text.capacity, (const char *)pattern.at, &date);
#pragma GCC diagnostic pop
        if (length && strlen((const char *)pattern.at) == pattern.count)
            give_utf8(call, text.at + 1, length - 1);
        else
            REFUSE(call, "the format holds a NUL, or too wide a field");
    }
    host->release(host, pattern.at);
    host->release(host, text.at);
}

static int64_t offset_at(int64_t seconds) { return local_date(seconds * MILLION).tm_gmtoff; }

// The first time at which clocks show `shown`, or have jumped past it. They may show it twice.
static int64_t first_time_showing(int64_t shown) {
    enum { DAY = 24 * 60 * 60 };
    int64_t before = offset_at(shown - DAY), after = offset_at(shown + DAY);
    int64_t early = shown - (before > after ? before : after),
            late = shown - (before > after ? after : before);
    if (early + offset_at(early) == shown) return early;
    if (before >= after) return shown - offset_at(late);
    while (early < late) {
        int64_t middle = early + (late - early) / 2;
        if (middle + offset_at(middle) < shown)
            early = middle + 1;
        else
            late = middle;
    }
    return late;
}

static void run_time(crsn_call *call) {
    const crsn_value *in = call->in;
    bool is_in_range = in[0].u <= LATEST_YEAR && in[1].u - 1 < 12 && in[2].u - 1 < 31 &&
                       in[3].u < 24 && in[4].u < 60 && in[5].u < 60;
    if (!is_in_range) return REFUSE(call, "there is no such date or time");
    struct tm wanted = {.tm_year = (int)in[0].i - BASE_YEAR,
                        .tm_mon = (int)in[1].i - 1,
                        .tm_mday = (int)in[2].i,
                        .tm_hour = (int)in[3].i,
                        .tm_min = (int)in[4].i,
                        .tm_sec = (int)in[5].i},
              date = wanted;
    int64_t shown = timegm(&date), seconds = first_time_showing(shown);
    // Where clocks skip midnight, a day still has a first moment.
    bool is_start_of_day = !in[3].u && !in[4].u && !in[5].u;
    if (local_date(seconds * MILLION).tm_mday != wanted.tm_mday ||
        (seconds + offset_at(seconds) != shown && !is_start_of_day))
        return REFUSE(call, "there is no such date or time");
    give_integer(call, (uint64_t)(seconds * MILLION));
}

const crsn_instruction date_instructions[] = {
    {"os-date", "Wr.new:buffer Rd.int'time", run_date, CRSN_NO_SHORT_FORM,
     "A new buffer with the local year, month, day, hour, minute, second, weekday (Monday is 1) "
     "and seconds east of UTC."},
    GIVES_TEXT("os-date-text", "Rd.int'time Text'format", run_date_text, 0,
               "The local date and time as strftime spells it: \"%F %T\"."),
    {"os-time", "Wr.int Rd'year Rd'month Rd'day [Rd'hour=0] [Rd'minute=0] [Rd'second=0]", run_time,
     CRSN_NO_SHORT_FORM,
     "The time of a local date. A date that does not exist is refused. If the clocks go back and "
     "an hour comes twice, this takes the first."},
    {0},
};
