extensions += shared_module(
  'stdio',
  files(
    'files.c',
    'format.c',
    'format_syntax.c',
    'input.c',
    'output.c',
    'scan.c',
    'spell.c',
    'stdio.c',
    'system.c',
  ),
  kwargs: extension_options,
)
