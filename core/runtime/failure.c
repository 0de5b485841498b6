#include "runtime/failure.h"

#include <stdio.h>
#include <stdlib.h>

void internal_failure(const Runtime *runtime, const char *format, ...) {
    char message[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    crsn_host *host = &runtime->registry->modules.at[0]->host;
    bool is_fatal = runtime->settings->strict;
    host->log(host, is_fatal ? CRSN_LOG_NOTICE : CRSN_LOG_INFO, "internal failure: %s", message);
    if (is_fatal) abort();
}
