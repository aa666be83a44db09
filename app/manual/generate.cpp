// A build step: writes the man page, the bash completion and the options page.
#include <cstdio>
#include <fstream>

#include "app/manual/manual.hpp"

namespace {

bool write(const char* path, const std::string& text) {
  std::ofstream file(path);
  file << text << std::flush;
  if (!file) std::perror(path);
  return file.good();
}

}  // namespace

int main(int argc, char** argv) {
  using namespace wavetile::app;
  if (argc != 4) {
    std::fputs("usage: wavetile_generate_manual MAN_PAGE COMPLETION MARKDOWN\n", stderr);
    return 1;
  }
  return write(argv[1], man_page()) && write(argv[2], bash_completion()) && write(argv[3], options_markdown())
             ? 0
             : 1;
}
