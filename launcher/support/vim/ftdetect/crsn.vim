autocmd BufRead,BufNewFile *.csn set filetype=crsn
autocmd BufRead * if getline(1) =~# '^#!.*\<crsn\>' && expand('%:e') ==# '' | set filetype=crsn | endif
