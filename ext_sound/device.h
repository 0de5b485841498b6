// The audio device.
#pragma once

#include "sound.h"

typedef void Filler(void *user, Stereo *samples, size_t count); // called from another thread
struct Device *device_open(Filler *fill, void *user, Problem *problem); // NULL on failure
void device_close(struct Device *device);
