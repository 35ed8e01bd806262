// Prints the runfiles that its arguments name.
#include <fstream>
#include <iostream>
#include <memory>

#include "tools/cpp/runfiles/runfiles.h"

using bazel::tools::cpp::runfiles::Runfiles;

int main(int argc, char** argv) {
  std::unique_ptr<Runfiles> runfiles(Runfiles::Create(argv[0], BAZEL_CURRENT_REPOSITORY));
  if (!runfiles) return 1;
  for (int index = 1; index < argc; index++) std::cout << std::ifstream(runfiles->Rlocation(argv[index])).rdbuf();
}
