#include <stdio.h>
#include <unistd.h>

#include "tally.h"

int main(int count, char **arguments) {
  printf("%s has counted %d words\n", arguments[0], tally_words("ready to count"));
  fflush(stdout);
  if (count == 1) pause();
  return 0;
}
