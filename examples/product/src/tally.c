#include <stdio.h>

#include "tally.h"

int main(int count, char **arguments) {
  for (int index = 1; index < count; index++) printf("%d\n", tally_words(arguments[index]));
  return 0;
}
