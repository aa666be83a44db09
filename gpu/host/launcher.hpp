// One worker's queue and kernel objects: turns uploads and batches into OpenCL commands.
#pragma once

#include <array>

#include "gpu/host/batch.hpp"
#include "gpu/host/programs.hpp"

namespace wavetile::gpu {

/// What all workers of a device share.
struct Session {
  Session(Device chosen, int bit_depth, SadKernel mapping);

  /// Whether a plane of this shape is also kept as an image.
  [[nodiscard]] bool wants_image(PlaneShape shape) const;
  [[nodiscard]] ProgramId tile_program(bool images) const;
  [[nodiscard]] cl::CommandQueue make_queue(bool profile) const;

  Device device;
  SadKernel sad_kernel;
  cl::Context context;
  Programs programs;
  cl::Buffer lookups;
  cl::Buffer owners;
  LedgerClock clock;
  PinnedAllocator pinned;
};

class Launcher {
 public:
  Launcher(Session& session, bool profile);
  Launcher(Launcher&&) = default;
  /// Waits for the queue, whose commands name host memory.
  ~Launcher();

  KernelSet& kernels(ProgramId id);

  // Both flush, so that other queues and threads may wait for the events. If they throw, nothing is running.
  /// `samples` must stay until the returned commands have ended.
  std::vector<cl::Event> upload(DevicePlane& plane, const void* samples);
  void launch(Batch& batch);

 private:
  /// Device memory that all launches share, which the queue's order allows.
  struct Scratch {
    cl::Buffer buffer;
    std::size_t bytes = 0;
  };

  void grow(Scratch& scratch, std::size_t bytes, cl_mem_flags access);
  template <class Commands>
  void send(Commands commands);
  void drain() noexcept;
  void run(Batch& batch, const cl::Kernel& kernel, std::size_t group, std::array<std::size_t, 3> groups);
  template <class... Arguments>
  void run_on_planes(Batch& batch, ProgramId id, std::array<std::size_t, 3> groups,
                     const Arguments&... arguments);
  void fill_tables(Batch& batch);
  void run_tiles(Batch& batch);

  Session& session_;
  cl::CommandQueue queue_;
  std::array<KernelSet, kProgramCount> kernels_;
  Scratch tasks_;
  Scratch tables_;
  Scratch keys_;  ///< each tile's minima
};

}  // namespace wavetile::gpu
