#include "report.h"

#include <stdarg.h>
#include <string.h>

#include "console.h"

static FILE *error_stream(void) { return console.error ?: stderr; }

void put_visible(const char *text, size_t length, FILE *to) {
    for (size_t at = 0, size; at < length; at += size) {
        uint32_t code;
        size = crsn_utf8_decode((const uint8_t *)text + at, length - at, &code);
        if (code == CRSN_NOT_UTF8 || (code < ' ' && code != '\t') ||
            (code >= 0x7f && code < 0xa0)) {
            size = 1;
            fprintf(to, "\\x%02x", (uint8_t)text[at]);
        } else
            fwrite(text + at, 1, size, to);
    }
}

void put_error_line(const char *prefix, const char *message) {
    fputs(prefix, error_stream());
    put_visible(message, strlen(message), error_stream());
    fputc('\n', error_stream());
}

void print_line(void *, const char *line) {
    put_visible(line, strlen(line), console.out);
    fputc('\n', console.out);
}

void print_error_line(void *, const char *line) { put_error_line("", line); }

bool complain(const char *format, ...) {
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    put_error_line("crsn: error: ", message);
    return false;
}

static LogLevel level_of(const Settings *settings) {
    return settings->log_level.given ? (LogLevel)settings->log_level.value : LOG_WARN;
}

bool report(crsn_vm *vm, crsn_status status, const Settings *settings) {
    const crsn_diagnostic *diagnostic;
    for (size_t i = 0; (diagnostic = crsn_diagnostic_at(vm, i)); i++)
        if (diagnostic->severity != CRSN_WARNING || level_of(settings) >= LOG_WARN)
            fprintf(error_stream(), "%s%s",
                    diagnostic->place.file ? "" : "crsn: ", diagnostic->text);
    return status == CRSN_OK;
}

int report_end(crsn_vm *vm, crsn_status status, const Settings *settings) {
    if (status != CRSN_INTERRUPTED) report(vm, status, settings);
    return status == CRSN_OK || status == CRSN_EXITED ? crsn_exit_status(vm) : STATUS_FAULT;
}

void log_message(void *settings, crsn_log_level level, const char *message) {
    LogLevel needed = level == CRSN_LOG_NOTICE ? LOG_ERROR
                      : level == CRSN_LOG_INFO ? LOG_INFO
                                               : LOG_DEBUG;
    if (level_of(settings) >= needed) put_error_line("crsn: ", message);
}
