# Linked into the extensions that need it; it too sees only the public header.
common = declare_dependency(
  link_with: static_library(
    'common',
    files('arrays.c', 'library.c', 'results.c', 'whole_file.c'),
    include_directories: [public_headers, '..'],
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ),
  include_directories: '..',
)
