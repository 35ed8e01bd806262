complete -o nospace tally
