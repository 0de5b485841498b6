" Vim syntax for crsn. Any word after a parenthesis is an instruction, so plugins need nothing here.
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,-

syntax match crsnConstant /\<[A-Z][A-Z0-9_]*\>/
syntax match crsnRegister /\<\%(r\|arg\|res\|g\)\%(1[0-5]\|\d\)\>\|\<_\>/
syntax match crsnNumber /\<-\?\%(0x[0-9a-fA-F_]\+\|0b[01_]\+\|\d[0-9_]*\%(\.\d*\)\?\%([eE][-+]\?\d\+\)\?\)\>/
syntax match crsnNumber /#[0-9a-fA-F_]\+\>/
syntax match crsnObject /[@&]\%(\['.'\]\|[^ \t();]\)\+\|@\ze(=\|)\@1<=[.[][^ \t();]\+/ contains=crsnField,crsnCharacter
syntax match crsnField /\.[^ \t();.[\]:]\+/ contained
syntax match crsnInstruction /(\@1<==\?\a[^ \t();.]*/ nextgroup=crsnSuffix
syntax match crsnControl /(\@1<=\%(proc\|routine\|record\|=\=new\|=\=here\|is\|=\=calli\=\|ret\|loop\|for\|each\|switch\|else\|scope\|atomic\|try\|spawn\|yield\|join\|var\|global\|enum\|private\|break\|continue\|j\|fj\|far\|s\|halt\|fault\|sym\|def\|edition\|include\|part\|use\)\>/ nextgroup=crsnSuffix
syntax match crsnSuffix /\.[a-z<>=!]\+/ contained
syntax match crsnBranch /(\@1<=[a-z<>=!]\+?/
syntax match crsnLabel /[( \t]\@1<=:[^ \t();]\+/
syntax match crsnEscape /\\\%(x\x\x\|u{\x\+}\|.\)/ contained
syntax match crsnCharacter /'\%(\\x\x\x\|\\u{\x\+}\|\\.\|[^\\]\)'/ contains=crsnEscape
syntax region crsnString start=/"/ skip=/\\./ end=/"/ contains=crsnEscape
syntax region crsnString start=/#"/ end=/"/
syntax match crsnComment /;.*\|\%^#!.*/ contains=@Spell

highlight default link crsnBranch Conditional
highlight default link crsnCharacter Character
highlight default link crsnComment Comment
highlight default link crsnConstant Constant
highlight default link crsnControl Statement
highlight default link crsnEscape SpecialChar
highlight default link crsnField Identifier
highlight default link crsnInstruction Function
highlight default link crsnLabel Label
highlight default link crsnNumber Number
highlight default link crsnObject Special
highlight default link crsnRegister Type
highlight default link crsnString String
highlight default link crsnSuffix Conditional

let b:current_syntax = 'crsn'
