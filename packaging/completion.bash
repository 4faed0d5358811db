# shellcheck shell=bash
# Completes bluelight's commands, options and choices from its own help, and otherwise file names.

_bluelight() {
  local current=$2 previous=$3 words word commands=() help
  help=$("$1" --help 2>/dev/null)
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $word == [a-z]* && $help == *$'\nSubcommands:'*$'\n'"  $word "* ]] || break
    commands+=("$word")
    help=$("$1" "${commands[@]}" --help 2>/dev/null)
  done

  if [[ $current == -* ]]; then
    words=$(sed -n 's/^  \(-.,\)\?\(--[a-z-]*\).*/\2/p' <<<"$help")
  elif [[ $previous == --* ]]; then
    words=$(grep -E -- "^  (-.,)?$previous " <<<"$help" | sed -n 's/^[^{]*{\([^}]*\)}.*/\1/p' | tr ',' ' ')
  else
    words=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _bluelight bluelight
