// The configuration file. Whatever extensions it lists are not loaded, as they are native code.
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../../launcher/config.h"
#include "enclosure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int fd = memfd_create("config", 0);
    if (write(fd, data, size) != (ptrdiff_t)size) __builtin_trap();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    Config config = {.vm = crsn_new(), .settings = &(Settings){0}};
    // The standard extensions take their settings as they load.
    if (config_apply(&config, path)) crsn_use_standard(config.vm);
    config_free(&config);
    crsn_free(config.vm);
    close(fd);
    return 0;
}
