extensions += shared_module(
  'stdio',
  files(
    'encoding.c',
    'files.c',
    'format.c',
    'format_syntax.c',
    'input.c',
    'lines.c',
    'output.c',
    'position.c',
    'scan.c',
    'spell.c',
    'spell_float.c',
    'stdio.c',
    'system.c',
  ),
  kwargs: extension_options,
)
