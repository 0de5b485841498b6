pcre2 = dependency('libpcre2-32', version: '>= 10.34', required: get_option('pcre2'), include_type: 'system')
if pcre2.found()
  extensions += shared_module('regex', files('regex.c', 'search.c', 'units.c'), dependencies: [common, pcre2], kwargs: library_options)
endif
