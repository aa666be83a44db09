#include "app/ffmpeg/mp4_index.hpp"

#include <algorithm>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

constexpr std::size_t kBoxHeader = 8;    // size and type
constexpr std::size_t kTableHeader = 8;  // version, flags and the number of entries

[[noreturn]] void unexpected_layout() { throw Error("FFmpeg wrote an MP4 index of an unexpected form"); }

Box& required(Box& index, std::string_view type) {
  Box* found = index.find(type);
  if (found == nullptr) unexpected_layout();
  return *found;
}

/// The 'sync' sample group of ISO/IEC 14496-15. It tells a player which keyframes are CRA pictures, so that
/// it starts from the one before when it wants their leading pictures.
void add_sync_group(Box& tables, const Mp4Additions& video) {
  std::string types;
  std::string runs;
  std::int64_t covered = 0;
  const auto run_to = [&](std::int64_t end, std::size_t description) {
    if (end > covered) runs += field(end - covered) + field(description);
    covered = end;
  };
  for (const auto& [sample, type] : video.sync_types) {
    if (types.find(static_cast<char>(type)) == std::string::npos) types += static_cast<char>(type);
    run_to(sample, 0);
    run_to(sample + 1, types.find(static_cast<char>(type)) + 1);
  }
  run_to(video.samples, 0);
  constexpr std::uint32_t kVersionOne = 1 << 24;
  tables.children.push_back({"sgpd", field(kVersionOne) + "sync" + field(1) + field(types.size()) + types});
  tables.children.push_back({"sbgp", field(0) + "sync" + field(runs.size() / 8) + runs});
}

/// The last sample in coding order need not be the last one shown, so the steps may not add up.
void fit_duration(Box& stts, std::int64_t duration) {
  std::string& table = stts.payload;
  for (std::size_t at = kTableHeader; at < table.size(); at += 8) {
    duration -= static_cast<std::int64_t>(number_in(table, at) * number_in(table, at + 4));
  }
  const std::size_t last = table.size() - 8;
  const std::uint64_t count = number_in(table, last);
  const std::int64_t step = static_cast<std::int64_t>(number_in(table, last + 4)) + duration;
  if (duration == 0 || step < 1 || step > INT32_MAX) return;
  table = count > 1 ? table.replace(last, 4, field(count - 1)) : table.erase(last);
  table += field(1) + field(step);
  table.replace(4, 4, field((table.size() - kTableHeader) / 8));
}

/// QuickTime's metadata, where Apple's programs look for it.
Box keyed_metadata(const std::map<std::string, std::string>& tags) {
  constexpr int kUtf8 = 1;
  Box keys{"keys", field(0) + field(tags.size())};
  Box values{"ilst"};
  for (const auto& [key, value] : tags) {
    keys.children.push_back({"mdta", key});
    values.children.push_back({field(keys.children.size()), "", {{"data", field(kUtf8) + field(0) + value}}});
  }
  return {"meta", "", {{"hdlr", field(0, 8) + "mdta" + std::string(14, '\0')}, keys, values}};
}

/// Widens the table if an offset outgrows 32 bits.
void move_chunks(Box& box, std::uint64_t distance) {
  for (Box& child : box.children) move_chunks(child, distance);
  if (box.type != "stco" && box.type != "co64") return;
  const int old_width = box.type == "stco" ? 4 : 8;
  std::vector<std::uint64_t> offsets;
  for (std::size_t at = kTableHeader; at < box.payload.size(); at += old_width) {
    offsets.push_back(number_in(box.payload, at, old_width) + distance);
    if (offsets.back() > UINT32_MAX) box.type = "co64";
  }
  box.payload.resize(kTableHeader);
  for (const std::uint64_t offset : offsets) box.payload += field(offset, box.type == "stco" ? 4 : 8);
}

std::string bytes_at(OutputFile& file, std::int64_t position, std::size_t count) {
  std::string bytes(count, '\0');
  file.read_at(position, bytes.data(), count);
  return bytes;
}

struct Extent {
  std::int64_t start = 0;
  std::int64_t end = 0;
};

Extent find_top_box(OutputFile& file, std::string_view type) {
  for (std::int64_t at = 0;;) {
    const std::string header = bytes_at(file, at, 2 * kBoxHeader);
    const std::uint64_t size =
        number_in(header, 0) == 1 ? number_in(header, kBoxHeader, 8) : number_in(header, 0);
    if (size < kBoxHeader) unexpected_layout();
    const Extent extent{at, at + static_cast<std::int64_t>(size)};
    if (header.substr(4, 4) == type) return extent;
    at = extent.end;
  }
}

void move_up(OutputFile& file, Extent extent, std::int64_t distance) {
  std::vector<char> block(1 << 20);
  while (extent.end > extent.start) {
    const std::int64_t count = std::min<std::int64_t>(std::ssize(block), extent.end - extent.start);
    extent.end -= count;
    file.read_at(extent.end, block.data(), count);
    file.write_at(extent.end + distance, block.data(), count);
  }
}

}  // namespace

void finish_mp4_index(OutputFile& file, const Mp4Additions& additions) {
  const std::int64_t front = find_top_box(file, "ftyp").end;
  const Extent old = find_top_box(file, "moov");
  Box index = Box::parse(bytes_at(file, old.start, old.end - old.start)).at(0);
  add_to_video_entry(index, additions.entry_boxes);
  Box& tables = required(index, "stbl");
  fit_duration(required(tables, "stts"), additions.duration);
  if (additions.sync_types.size() > 1) add_sync_group(tables, additions);
  if (!additions.keyed_tags.empty()) index.children.push_back(keyed_metadata(additions.keyed_tags));

  // Moving the chunks can widen their tables, which moves them further.
  std::string bytes = index.bytes();
  for (std::size_t moved = 0; moved < bytes.size(); bytes = index.bytes()) {
    move_chunks(index, bytes.size() - moved);
    moved = bytes.size();
  }
  move_up(file, {front, old.start}, std::ssize(bytes));
  file.write_at(front, bytes.data(), bytes.size());
}

}  // namespace wavetile::app
