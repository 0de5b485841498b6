extensions += shared_module(
  'sound',
  files('clips.c', 'decode.c', 'device.c', 'mixer.c', 'sound.c', 'timeline.c', 'voices.c', 'wav.c'),
  # SDL's state is the process's, and so must be what is known of it here.
  link_args: '-Wl,-z,nodelete',
  dependencies: media_libraries,
  kwargs: library_options,
)
