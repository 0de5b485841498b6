extensions += shared_module('dict', files('dict.c', 'table.c'), dependencies: common, kwargs: library_options)
