extensions += shared_module(
  'os',
  files('dates.c', 'files.c', 'keys.c', 'os.c', 'processes.c', 'terminal.c'),
  dependencies: [common, dependency('threads')],
  # Another handler may have been put over those for a raw terminal, and go on calling them.
  link_args: '-Wl,-z,nodelete',
  kwargs: library_options,
)
