// Builds each kernel's program for a device, once.
#pragma once

#include <array>
#include <cstdint>
#include <mutex>

#include "gpu/host/device_list.hpp"

namespace wavetile::gpu {

enum ProgramId : std::uint8_t {
  kPhases,
  kByPosition,
  kByPixel,
  kByBlock,
  kByBlockFromImages,
  kSubpel,
  kDescent,
  kProgramCount
};

/// One worker's kernel objects for a program; setting arguments is not thread-safe.
struct KernelSet {
  cl::Kernel main;
  cl::Kernel merge;  ///< only for the exhaustive searches
  std::size_t group = 0;
};

/// Any thread may call.
class Programs {
 public:
  Programs(const Device& device, cl::Context context, int bit_depth);

  /// Builds the program if nobody has.
  KernelSet make_kernels(ProgramId id);

 private:
  struct Built {
    cl::Program program;
    std::size_t group = 0;
  };

  [[nodiscard]] Built build_largest(ProgramId id) const;
  [[nodiscard]] cl::Program build(ProgramId id, std::size_t group, bool packed_sad) const;
  [[nodiscard]] cl::Program build_cached(const std::string& binary, const std::string& options) const;
  [[nodiscard]] bool fits(const KernelSet& kernels) const;

  const Device& device_;
  cl::Context context_;
  int bit_depth_;
  std::mutex mutex_;
  std::array<Built, kProgramCount> built_;
};

}  // namespace wavetile::gpu
