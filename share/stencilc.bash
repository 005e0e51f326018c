# Bash completion for stencilc. Commands and options are read from the program's own --help.
# shellcheck shell=bash

_stencilc() {
  local program=${COMP_WORDS[0]/#\~/$HOME} word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
  local help choices
  if ((COMP_CWORD == 1)); then
    choices="--help --version $("$program" --help 2>/dev/null | sed -n '/^subcommands:/I,$s/^  \([a-z]\+\).*/\1/p')"
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
    return
  fi
  # The left column of the options: their names, and what their values are called.
  help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^ \{1,10\}\(-[^ ]*\( [^ ]\+\)*\).*/ \1/p' | tr , ' ')
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$(grep -o -- '--[a-z-]\+' <<<"$help")" -- "$word")
  elif [[ $before == -* && $help =~ \ "$before"(\ +--[a-z-]+)?\ +([A-Z]+) ]]; then
    case ${BASH_REMATCH[2]} in
    FILE) mapfile -t COMPREPLY < <(compgen -f -- "$word") ;;
    DIR) mapfile -t COMPREPLY < <(compgen -d -- "$word") ;;
    *) COMPREPLY=() ;;
    esac
  else
    mapfile -t COMPREPLY < <(compgen -d -- "$word"; compgen -f -X '!*.[pP][dD][eE]' -- "$word")
  fi
}
complete -o filenames -F _stencilc stencilc
