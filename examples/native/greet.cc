#include <iostream>

#include "native/greeting.h"

int main() { std::cout << Greeting("world") << "\n"; }
