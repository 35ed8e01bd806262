# for fish
