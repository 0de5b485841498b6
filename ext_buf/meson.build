extensions += shared_module(
  'buf',
  files('buf.c', 'buffer.c', 'bytes.c', 'ranges.c', 'sort.c'),
  dependencies: common,
  kwargs: extension_options,
)
