// Streams with a chosen fault: written from a description, or altered in one field.
#pragma once

#include <optional>

#include "tests/checker/nal_unit.hpp"

namespace wavetile::checker {

/// A prefix SEI message.
struct MadeMessage {
  int type = 0;
  std::string_view bits;  ///< the payload, as 0s and 1s with any spaces
};

struct MadePicture {
  int type = kTrail + 1;
  int poc = 0;
  std::vector<int> uses = {};   ///< POCs
  std::vector<int> keeps = {};  ///< for later pictures only
  int temporal_id = 0;
  int slices = 1;
  int bytes = 0;  ///< filler data brings the access unit to this size
  /// Starts a buffering period; in 90 kHz ticks.
  std::optional<int> initial_delay = {};
  int pps = 0;                             ///< 1 has weighted prediction, with every weight present
  int active = 1;                          ///< entries in the list of references
  std::vector<MadeMessage> messages = {};  ///< in one NAL unit, after those of the HRD
  int extra_output_delay = 0;              ///< ticks
  std::vector<int> dependent = {};         ///< which of its `slices` are dependent segments, from 0
};

/// Valid headers. Without `pcm` there is no slice data, so check it without Options::slice_data.
struct MadeStream {
  struct Hrd {
    int bit_rate = 0;  ///< a multiple of 64
    int cpb_size = 0;  ///< a multiple of 16
    bool cbr = false;
  };

  std::vector<MadePicture> pictures;
  int width = 64;
  int height = 64;
  int level_idc = 60;
  int frame_rate = 25;
  int buffers = 16;
  int reorder = 0;
  int sub_layers = 1;
  int poc_bits = 8;
  int tile_columns = 1;
  int tile_rows = 1;
  std::vector<int> sps_set = {};  ///< POC differences, from the nearest on
  std::optional<Hrd> hrd = {};
  bool messages_first = false;               ///< before those of the HRD
  std::optional<int> second_tile_rows = {};  ///< of PPS 1, which is sent only if it is used
  /// The nine flags of a format range extensions profile, in the order of Table A.2. Main has none.
  std::optional<int> constraints = {};
  int chroma_format = 1;
  int depth = 8;
  int range_tools = 0;           ///< the nine flags of sps_range_extension()
  bool pcm = false;              ///< each slice is one CTU of 7-bit luma and 5-bit chroma samples
  bool resets_contexts = false;  ///< in dependent segments too, which is wrong

  [[nodiscard]] Bytes bytes() const;
};

/// Gives every header field of this name the value.
Bytes alter(ByteSpan stream, std::string_view field, int value);

}  // namespace wavetile::checker
