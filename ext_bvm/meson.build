extensions += shared_module(
  'bvm',
  files(
    'assembler.c',
    'bvm.c',
    'console.c',
    'disassembler.c',
    'encoding.c',
    'image.c',
    'memory.c',
    'run.c',
    'tokens.c',
  ),
  kwargs: extension_options,
)
