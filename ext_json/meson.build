json_c = dependency('json-c', version: '>= 0.15', required: get_option('json'), include_type: 'system')
if json_c.found()
  extensions += shared_module(
    'json',
    files('build.c', 'json.c', 'parse.c', 'read.c', 'survey.c', 'values.c'),
    dependencies: [common, json_c],
    kwargs: library_options,
  )
endif
