#ifndef TALLY_H
#define TALLY_H

/* The number of words in a text. */
int tally_words(const char *text);

#endif
