# for zsh
