extensions += shared_module(
  'sound',
  files(
    'clips.c',
    'decoders/decoder.c',
    'decoders/mp3.c',
    'decoders/resampler.c',
    'decoders/sndfile.c',
    'decoders/tracker.c',
    'device.c',
    'load.c',
    'mixer.c',
    'sound.c',
    'stream.c',
    'timeline.c',
    'voices.c',
    'wav.c',
  ),
  # SDL's state is the process's, and so must be what is known of it here.
  link_args: '-Wl,-z,nodelete',
  dependencies: media_libraries,
  kwargs: library_options,
)
