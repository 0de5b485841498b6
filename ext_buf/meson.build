extensions += shared_module(
  'buf',
  files(
    'buf.c',
    'buffer.c',
  ),
  kwargs: extension_options,
)
