#include <ctype.h>

#include "tally.h"

int tally_words(const char *text) {
  int count = 0;
  for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
    if (!isspace(at[0]) && (!at[1] || isspace(at[1]))) count++;
  }
  return count;
}
