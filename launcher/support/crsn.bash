# bash completion for crsn

_crsn() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices
    local crsn=${COMP_WORDS[0]}
    case $previous in
    --engine) choices="auto plain interp jit" ;;
    --describe) choices=$("$crsn" --list-ops | sed -nE 's/^ *\(?([A-Za-z][A-Za-z0-9_-]*).*/\1/p') ;;
    -o | --option) choices=$("$crsn" --list-ops | sed -nE 's/^  -o ([^=]*)=.*/\1/p') ;;
    *) [[ $word == -* ]] && choices=$("$crsn" --help | grep -oE -- '--[a-z-]+') ;;
    esac 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -W "${choices:-}" -- "$word")
}

complete -o default -F _crsn crsn
