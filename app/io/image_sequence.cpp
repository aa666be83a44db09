#include "app/io/image_sequence.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <filesystem>
#include <set>

#include "platform/platform.hpp"

namespace wavetile::app {
namespace {

/// A file's name, around its number.
struct NumberedName {
  std::string before;
  int digits = 1;
  std::string after;

  [[nodiscard]] std::string with(int number) const {
    return fmt::format("{}{:0{}}{}", before, number, digits, after);
  }
};

std::optional<NumberedName> read_pattern(const std::string& name) {
  for (std::size_t at = name.find('%'); at != std::string::npos; at = name.find('%', at + 1)) {
    const std::size_t end = name.find_first_not_of("0123456789", at + 1);
    if (end == std::string::npos || name[end] != 'd' || end - at > 3) continue;
    return NumberedName{name.substr(0, at), std::max(1, std::atoi(name.c_str() + at + 1)),
                        name.substr(end + 1)};
  }
  return std::nullopt;
}

std::string with_percents_doubled(const std::string& text) {
  std::string doubled;
  for (const char c : text) doubled.append(c == '%' ? 2 : 1, c);
  return doubled;
}

}  // namespace

std::optional<ImageSequence> find_images(const std::string& path, Messages& messages) {
  const std::string folder =
      path.substr(0, path.size() - platform::text_of(platform::path_of(path).filename()).size());
  const std::optional<NumberedName> name = read_pattern(path.substr(folder.size()));
  std::error_code error;
  if (!name || platform::kind_of(path) != platform::FileKind::missing) return std::nullopt;

  std::set<int> numbers;
  for (const auto& entry :
       std::filesystem::directory_iterator(platform::path_of(folder.empty() ? "." : folder), error)) {
    const std::string file = platform::text_of(entry.path().filename());
    int number = -1;
    if (file.starts_with(name->before))
      std::from_chars(&file[name->before.size()], &file[file.size()], number);
    if (number >= 0 && file == name->with(number)) numbers.insert(number);
  }
  if (numbers.empty()) throw Error(fmt::format("no file fits the image sequence '{}'", path));

  ImageSequence images{fmt::format("{}%0{}d{}", with_percents_doubled(folder + name->before), name->digits,
                                   with_percents_doubled(name->after)),
                       folder + name->with(*numbers.begin()), *numbers.begin()};
  for (const int number : numbers) images.count += number - images.first == images.count ? 1 : 0;
  if (images.count < std::ssize(numbers)) {
    messages.warning(fmt::format("'{}' is missing, so the {} images after it are left out",
                                 folder + name->with(images.first + images.count),
                                 std::ssize(numbers) - images.count));
  }
  return images;
}

}  // namespace wavetile::app
