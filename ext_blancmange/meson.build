extensions += shared_module(
  'blancmange',
  files(
    'blancmange.c',
    'memory.c',
    'path_builder.c',
    'paths.c',
    'source.c',
    'step.c',
    'system.c',
  ),
  kwargs: extension_options,
)
