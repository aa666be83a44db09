#include "app/ffmpeg/boxes.hpp"

#include <algorithm>
#include <array>

namespace wavetile::app {
namespace {

constexpr std::size_t kHeaderBytes = 8;  // size and type

std::vector<Box> boxes_in(std::string_view bytes, std::size_t depth) {
  constexpr std::array<std::string_view, 6> kPath{"moov", "trak", "mdia", "minf", "stbl", "stsd"};
  std::vector<Box> boxes;
  for (std::size_t size = number_in(bytes); size >= kHeaderBytes && size <= bytes.size();
       size = number_in(bytes)) {
    Box& box = boxes.emplace_back(Box{std::string(bytes.substr(4, 4))});
    const std::string_view body = bytes.substr(kHeaderBytes, size - kHeaderBytes);
    bytes.remove_prefix(size);
    const std::size_t own = box.type == "stsd" ? 8 : 0;
    const std::string_view rest = body.substr(std::min(own, body.size()));
    if (depth < kPath.size() && box.type == kPath[depth]) box.children = boxes_in(rest, depth + 1);
    box.payload = box.children.empty() ? body : body.substr(0, own);
  }
  return boxes;
}

}  // namespace

std::uint64_t number_in(std::string_view bytes, std::size_t at, std::size_t count) {
  std::uint64_t value = 0;
  for (const char byte : bytes.substr(std::min(at, bytes.size()), count))
    value = value << 8 | static_cast<std::uint8_t>(byte);
  return value;
}

std::string field(std::uint64_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> 8 * bytes);
  return text;
}

std::vector<Box> Box::parse(std::string_view bytes) { return boxes_in(bytes, 0); }

std::string Box::bytes() const {
  std::string body = payload;
  for (const Box& child : children) body += child.bytes();
  return field(kHeaderBytes + body.size()) + type + body;
}

Box* Box::find(std::string_view wanted) {
  for (Box& child : children) {
    if (Box* found = child.type == wanted ? &child : child.find(wanted)) return found;
  }
  return nullptr;
}

Box* Box::video_entry() {
  constexpr std::size_t kOwnFields = 78;  // of a VisualSampleEntry
  Box* entries = find("stsd");
  if (find("vmhd") == nullptr || entries == nullptr || entries->children.empty()) return nullptr;
  Box& entry = entries->children.front();
  if (entry.children.empty() && entry.payload.size() > kOwnFields) {
    entry.children = parse(std::string_view(entry.payload).substr(kOwnFields));
    entry.payload.resize(kOwnFields);
  }
  return &entry;
}

void add_to_video_entry(Box& index, const BoxContents& boxes) {
  Box* entry = boxes.empty() ? nullptr : index.video_entry();
  for (const auto& [type, payload] : boxes) {
    if (entry != nullptr && entry->find(type) == nullptr) entry->children.push_back({type, payload});
  }
}

std::string bytes_at(InputFile& file, std::int64_t position, std::size_t count) {
  if (file.is_pipe()) {
    const std::string_view head = file.peek(position + count);
    return std::string(head.substr(std::min<std::size_t>(position, head.size())));
  }
  file.seek(position);
  std::string bytes(file.peek(count));
  file.seek(0);
  return bytes;
}

std::pair<std::int64_t, std::string> find_index(InputFile& file) {
  constexpr std::uint64_t kMostBytes = 256 << 20;
  constexpr int kMostBoxes = 64;
  const auto end = static_cast<std::uint64_t>(file.size().value_or(kMostBytes));
  std::int64_t position = 0;
  for (int box = 0; box < kMostBoxes; ++box) {
    const std::string header = bytes_at(file, position, 16);
    if (header.size() < 16) break;
    const std::string type = header.substr(4, 4);
    std::uint64_t size = number_in(header);
    if (size == 1) size = number_in(header, 8, 8);
    if ((box == 0 && type != "ftyp" && type != "moov" && type != "wide" && type != "mdat") || size < 8 ||
        size > end - position || (file.is_pipe() && type == "mdat"))
      break;
    if (type == "moov" && size <= kMostBytes) return {position, bytes_at(file, position, size)};
    position += static_cast<std::int64_t>(size);
  }
  return {};
}

}  // namespace wavetile::app
