utf8proc = dependency('libutf8proc', required: get_option('utf8proc'), include_type: 'system')
if utf8proc.found()
  extensions += shared_module(
    'text',
    files(
      'characters.c',
      'csv.c',
      'csv_cut.c',
      'csv_dialect.c',
      'csv_numbers.c',
      'csv_output.c',
      'csv_rows.c',
      'forms.c',
      'numbers.c',
      'pieces.c',
      'text.c',
      'western.c',
      'words.c',
    ),
    dependencies: [common, utf8proc],
    kwargs: library_options,
  )
endif
