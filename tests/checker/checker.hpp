// Checks an H.265 byte stream against rules that software decoders forgive. It shares no code with the
// encoder. docs/conformance.md lists the rules; clause numbers are the standard's.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace wavetile::checker {

using Bytes = std::vector<std::uint8_t>;
using ByteSpan = std::span<const std::uint8_t>;

enum class Rule {
  syntax,
  unsupported,
  range,
  profile,
  picture_type,
  set_size,
  references,
  cra_references,
  total_curr,
  poc_span,
  output_order,
  output_timing,
  ctu_bits,
  bins,
  level_size,
  level_picture_rate,
  level_partitions,
  level_min_cr,
  level_cpb,
  hrd,
  hrd_underflow,
  hrd_overflow,
  sei_order,
  tile_sets,
};

/// As the program prints it: "level-cpb".
std::string_view name(Rule rule);

struct Finding {
  Rule rule;
  std::string text;  ///< the clause, the place and the values
};

/// One syntax element of a header, and where it lies in its NAL unit's RBSP.
struct Field {
  enum class Code { fixed, ue, se };

  int unit = 0;  ///< counts NAL units from 0
  std::string_view name;
  Code code = Code::fixed;
  std::size_t first_bit = 0;
  std::size_t end_bit = 0;
  std::int64_t value = 0;
};

/// A coding unit as it was parsed.
struct ParsedCu {
  int picture = 0;  ///< in decoding order
  int x = 0;
  int y = 0;
  int size = 0;
  std::string_view mode;       ///< intra, inter or skip
  std::string_view partition;  ///< as the standard's PartMode, without PART_
  int intra_direction = -1;    ///< of its first part
};

struct Options {
  double frame_rate = 0;   ///< for a stream that states none; with neither, the rules of time are skipped
  bool slice_data = true;  ///< false reads the headers alone
  bool list_fields = false;
  std::function<void(const ParsedCu&)> on_cu{};
};

struct Report {
  std::vector<Finding> findings;  ///< reading stops at the first thing that cannot be parsed
  std::vector<Field> fields;      ///< with Options::list_fields
  int pictures = 0;
};

Report check(ByteSpan stream, const Options& options = {});

}  // namespace wavetile::checker
