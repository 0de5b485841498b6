extensions += shared_module(
  'os',
  files(
    'children.c',
    'commands.c',
    'dates.c',
    'files.c',
    'globs.c',
    'interrupts.c',
    'keys.c',
    'os.c',
    'processes.c',
    'temporaries.c',
    'terminal.c',
  ),
  dependencies: [common, dependency('threads'), cc.find_library('rt', required: false)],
  # Another handler may have been put over those for a raw terminal, and go on calling them.
  link_args: '-Wl,-z,nodelete',
  kwargs: library_options,
)
