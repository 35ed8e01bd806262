#include <unistd.h>

#include <iostream>

const char* Signal();

int main(int count, char**) {
  std::cout << Signal() << std::endl;
  if (count == 1) pause();
}
