extensions += shared_module(
  'net',
  files('addresses.c', 'listeners.c', 'lookup.c', 'net.c', 'opening.c', 'streams.c'),
  dependencies: [common, dependency('threads')],
  # A lookup that nobody waits for any more may still be running in its thread.
  link_args: '-Wl,-z,nodelete',
  kwargs: library_options,
)
