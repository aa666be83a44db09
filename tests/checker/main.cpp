// check-stream: prints the findings in H.265 byte streams.
#include <fmt/core.h>

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>

#include "tests/checker/checker.hpp"

namespace {

using namespace wavetile::checker;

constexpr const char* kUsage = R"(usage: check-stream [--fps=RATE] [--headers] [--fields] [--cus] FILE...
Prints each rule of H.265 that an Annex B stream breaks. FILE may be - for standard input.
  --fps=RATE  pictures a second, for streams that state none
  --headers   do not read the slice data
  --fields    print the syntax elements of the headers too
  --cus       print each CU too: its picture in decoding order, x, y, size, mode, partition and intra direction
The status is 0 with no finding, 1 with any, and 2 if the command or a file is at fault.
)";

bool read_option(std::string_view word, Options& options) {
  if (word == "--headers") {
    options.slice_data = false;
  } else if (word == "--fields") {
    options.list_fields = true;
  } else if (word == "--cus") {
    options.on_cu = [](const ParsedCu& cu) {
      fmt::print("{},{},{},{},{},{},{}\n", cu.picture, cu.x, cu.y, cu.size, cu.mode, cu.partition,
                 cu.intra_direction);
    };
  } else {
    if (!word.starts_with("--fps=")) return false;
    const std::string number(word.substr(6));
    char* end = nullptr;
    options.frame_rate = std::strtod(number.c_str(), &end);
    return *end == '\0' && options.frame_rate > 0;
  }
  return true;
}

int check_file(const std::string& path, const Options& options) {
  std::ifstream file;
  if (path != "-") file.open(path, std::ios::binary);
  std::istream& in = path == "-" ? std::cin : file;
  if (in.peek(); in.fail()) {
    fmt::print(stderr, "check-stream: cannot read {}\n", path);
    return 2;
  }
  const Report report = check(Bytes(std::istreambuf_iterator<char>(in), {}), options);
  for (const Field& field : report.fields)
    fmt::print("{}: unit {}: {} = {}\n", path, field.unit, field.name, field.value);
  for (const Finding& finding : report.findings)
    fmt::print("{}: {}: {}\n", path, name(finding.rule), finding.text);
  return report.findings.empty() ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  Options options;
  std::vector<std::string> paths;
  bool understood = true;
  for (const std::string_view word : std::span(argv + 1, argv + argc)) {
    if (word.starts_with("--"))
      understood &= read_option(word, options);
    else
      paths.emplace_back(word);
  }
  if (!understood || paths.empty()) {
    fmt::print(stderr, "{}", kUsage);
    return 2;
  }
  int status = 0;
  for (const std::string& path : paths) status = std::max(status, check_file(path, options));
  return status;
}
