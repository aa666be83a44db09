#include "api/cfg_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "api/text.hpp"
#include "platform/platform.hpp"

namespace wavetile::api {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kMaxCfgBytes = 1 << 20;
constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";

struct Encoding {
  std::size_t unit = 1;  ///< bytes
  bool big_endian = false;
};

Encoding detect_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return {4, true};
  if (bytes.starts_with("\xff\xfe")) return {2, false};
  if (bytes.starts_with("\xfe\xff")) return {2, true};
  // Without a mark: a cfg file starts with an ASCII character, which in UTF-16 has one zero byte.
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) return {2, bytes[0] == 0};
  return {};
}

void append_utf8(std::string& text, char32_t code) {
  constexpr std::array<char32_t, 4> kLeadBits{0, 0xc0, 0xe0, 0xf0};
  const int trailing = (code >= 0x80 ? 1 : 0) + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
  text += static_cast<char>(kLeadBits[trailing] | code >> (6 * trailing));
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3f));
}

/// Single-byte text stays as it is, because file names are bytes.
std::string to_utf8(std::string_view bytes) {
  const Encoding encoding = detect_encoding(bytes);
  if (encoding.unit == 1) return std::string(bytes);
  std::string text;
  char32_t high_surrogate = 0;
  for (; bytes.size() >= encoding.unit; bytes.remove_prefix(encoding.unit)) {
    char32_t code = 0;
    for (std::size_t i = 0; i < encoding.unit; ++i) {
      code = code << 8 | static_cast<unsigned char>(bytes[encoding.big_endian ? i : encoding.unit - 1 - i]);
    }
    if (code >= 0xd800 && code < 0xdc00) {
      high_surrogate = code & 0x3ff;
    } else {
      const bool is_low_surrogate = code >= 0xdc00 && code < 0xe000;
      append_utf8(text, is_low_surrogate ? 0x10000 + (high_surrogate << 10) + (code & 0x3ff) : code);
    }
  }
  return text;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

/// Undoes what editors, word processors and web pages do to plain text.
std::string plain_text(std::string text) {
  constexpr std::array<std::array<std::string_view, 2>, 9> kReplacements{{
      {"\r\n", "\n"},
      {"\r", "\n"},
      {kUtf8Mark, ""},  // also inside, where files were joined
      {"\x1a", ""},     // DOS end of file
      {"\u200b", ""},   // zero-width space
      {"\u00a0", " "},  // no-break space
      {"\u2212", "-"},
      {"\u201c", "\""},
      {"\u201d", "\""},
  }};
  for (const auto& pair : kReplacements) text = replace_all(text, pair[0], pair[1]);
  return text;
}

std::string_view without_comment(std::string_view text) { return trim(text.substr(0, text.find('#'))); }

std::string_view read_value(std::string_view text) {
  text = trim(text);
  if (!text.starts_with('"') && !text.starts_with('\'')) return without_comment(text);
  const std::size_t end = text.find(text.front(), 1);
  if (end == std::string_view::npos) throw Error("the quote is not closed");
  if (!without_comment(text.substr(end + 1)).empty()) throw Error("there is text after the closing quote");
  return text.substr(1, end - 1);
}

/// Stops soon after `most_bytes`. Messages call the file `kind`.
std::string read_bytes(const std::string& path, std::size_t most_bytes, std::string_view kind) {
  const int fd = platform::open_file(path, platform::Opening::read);
  std::string bytes;
  std::array<char, 4096> block{};
  std::int64_t count = fd;
  while (fd >= 0 && bytes.size() <= most_bytes &&
         (count = platform::read_some(fd, block.data(), block.size())) > 0)
    bytes.append(block.data(), count);
  const int error = errno;
  if (fd >= 0) platform::close_file(fd);
  if (count < 0)
    throw Error(fmt::format("cannot read {} '{}': {}", kind, path, std::generic_category().message(error)));
  return bytes;
}

}  // namespace

std::string read_cfg_file(const std::string& path) { return read_bytes(path, kMaxCfgBytes, "cfg file"); }

std::string read_text_file(const std::string& path, std::size_t most_bytes) {
  const std::string bytes = read_bytes(path, most_bytes, "the file");
  if (bytes.size() > most_bytes) throw Error(fmt::format("the file may be at most {} MiB", most_bytes >> 20));
  std::string text = plain_text(to_utf8(bytes));
  if (text.find('\0') != std::string::npos) throw Error("not a text file");
  return text;
}

std::vector<CfgLine> parse_cfg(std::string_view bytes, std::string_view name) {
  if (bytes.size() > kMaxCfgBytes) throw Error(fmt::format("{}: a cfg file may be at most 1 MiB", name));
  const std::string text = plain_text(to_utf8(bytes));
  if (text.find('\0') != std::string::npos) throw Error(fmt::format("{}: not a text file", name));

  std::vector<CfgLine> lines;
  std::string_view rest = text;
  for (int number = 1; !rest.empty(); ++number) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (without_comment(line).empty()) continue;
    const std::string place = fmt::format("{}:{}", name, number);
    try {
      const std::size_t mark = line.substr(0, line.find('#')).find_first_of(":=");
      if (mark == std::string_view::npos) throw Error("expected 'Key : value'");
      lines.push_back(
          {std::string(trim(line.substr(0, mark))), std::string(read_value(line.substr(mark + 1))), place});
    } catch (const Error& error) {
      throw Error(fmt::format("{}: '{}': {}", place, excerpt(line), error.what()));
    }
  }
  return lines;
}

}  // namespace wavetile::api
