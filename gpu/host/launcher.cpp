#include "gpu/host/launcher.hpp"

#include <utility>

#include "gpu/host/pu_maps.hpp"
#include "hm/base/prediction_units.hpp"

namespace wavetile::gpu {
namespace {

cl::Context make_context(const Device& device) {
  const cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                              reinterpret_cast<cl_context_properties>(device.platform()), 0};
  return {device.handle, properties};
}

template <class Element>
cl::Buffer make_constant(const cl::Context& context, std::vector<Element> contents) {
  return {context, CL_MEM_READ_ONLY | CL_MEM_COPY_HOST_PTR, contents.size() * sizeof(Element),
          contents.data()};
}

/// Sets a kernel's first arguments, and returns how many those are.
template <class... Arguments>
cl_uint set_arguments(cl::Kernel& kernel, const Arguments&... arguments) {
  cl_uint count = 0;
  (kernel.setArg(count++, arguments), ...);
  return count;
}

}  // namespace

Session::Session(Device chosen, int bit_depth, SadKernel mapping)
    : device(std::move(chosen)),
      sad_kernel(mapping),
      context(make_context(device)),
      programs(device, context, bit_depth),
      lookups(make_constant(context, make_lookups())),
      owners(make_constant(context, make_owners())),
      pinned(context, make_queue(false), clock) {}

bool Session::wants_image(PlaneShape shape) const {
  return sad_kernel == SadKernel::block && device.info.images &&
         std::cmp_less_equal(shape.pitch, device.handle.getInfo<CL_DEVICE_IMAGE2D_MAX_WIDTH>()) &&
         std::cmp_less_equal(shape.rows, device.handle.getInfo<CL_DEVICE_IMAGE2D_MAX_HEIGHT>());
}

ProgramId Session::tile_program(bool images) const {
  if (sad_kernel == SadKernel::block) return images ? kByBlockFromImages : kByBlock;
  return sad_kernel == SadKernel::pixel ? kByPixel : kByPosition;
}

cl::CommandQueue Session::make_queue(bool profile) const {
  return {context, device.handle, profile ? cl::QueueProperties::Profiling : cl::QueueProperties::None};
}

Launcher::Launcher(Session& session, bool profile) : session_(session), queue_(session.make_queue(profile)) {}

Launcher::~Launcher() { drain(); }

KernelSet& Launcher::kernels(ProgramId id) {
  if (kernels_[id].group == 0) {
    const LedgerClock::Pause pause(session_.clock);
    kernels_[id] = session_.programs.make_kernels(id);
  }
  return kernels_[id];
}

/// The driver keeps a buffer that is replaced until its commands have ended.
void Launcher::grow(Scratch& scratch, std::size_t bytes, cl_mem_flags access) {
  if (scratch.bytes >= bytes) return;
  const LedgerClock::Pause pause(session_.clock);
  scratch.buffer = cl::Buffer(session_.context, access, bytes);
  scratch.bytes = bytes;
}

void Launcher::drain() noexcept {
  if (queue_()) clFinish(queue_());
}

template <class Commands>
void Launcher::send(Commands commands) {
  try {
    commands();
    queue_.flush();
  } catch (...) {
    drain();
    throw;
  }
}

std::vector<cl::Event> Launcher::upload(DevicePlane& plane, const void* samples) {
  std::vector<cl::Event> commands;
  send([&] {
    queue_.enqueueWriteBuffer(plane.buffer, CL_FALSE, 0, plane.shape.bytes(), samples, nullptr,
                              &commands.emplace_back());
    if (plane.image()) {
      queue_.enqueueCopyBufferToImage(plane.buffer, plane.image, 0, {0, 0, 0},
                                      {std::size_t(plane.shape.pitch), std::size_t(plane.shape.rows), 1},
                                      nullptr, &commands.emplace_back());
    }
  });
  plane.uploaded = commands.back();
  return commands;
}

void Launcher::launch(Batch& batch) {
  send([&] {
    grow(tasks_, batch.tasks.capacity_bytes(), CL_MEM_READ_ONLY);
    grow(tables_, batch.tables.capacity_bytes(), CL_MEM_READ_WRITE);
    queue_.enqueueWriteBuffer(tasks_.buffer, CL_FALSE, 0, batch.tasks.bytes(batch.count), batch.tasks.host(),
                              nullptr, &batch.transfers.emplace_back());
    fill_tables(batch);
    queue_.enqueueReadBuffer(tables_.buffer, CL_FALSE, 0, batch.tables.bytes(batch.count),
                             batch.tables.host(), nullptr, &batch.transfers.emplace_back());
  });
}

void Launcher::fill_tables(Batch& batch) {
  const std::size_t count = batch.count;
  if (batch.kind.is_descent) {
    run_on_planes(batch, kDescent, {count, 1, 1}, tasks_.buffer, tables_.buffer);
  } else if (batch.kind.range > 0) {
    run_tiles(batch);
  } else {
    run_on_planes(batch, kPhases, {count, 1, 1}, tasks_.buffer, tables_.buffer, session_.lookups);
  }
  if (batch.kind.subpel)
    run_on_planes(batch, kSubpel, {hm::kTilingCount, count, 1}, tasks_.buffer, tables_.buffer,
                  session_.owners);
}

void Launcher::run(Batch& batch, const cl::Kernel& kernel, std::size_t group,
                   std::array<std::size_t, 3> groups) {
  std::vector<cl::Event> uploads;
  uploads.reserve(batch.planes.size());
  for (const auto& plane : batch.planes) uploads.push_back(plane->uploaded);
  cl::Event ended;
  queue_.enqueueNDRangeKernel(kernel, cl::NullRange, {groups[0] * group, groups[1], groups[2]}, {group, 1, 1},
                              &uploads, &ended);
  batch.kernels.push_back(ended);
}

template <class... Arguments>
void Launcher::run_on_planes(Batch& batch, ProgramId id, std::array<std::size_t, 3> groups,
                             const Arguments&... arguments) {
  KernelSet& set = kernels(id);
  const cl_uint first = set_arguments(set.main, arguments...);
  for (cl_uint i = 0; i < layout::kPlaneArguments; ++i)
    set.main.setArg(first + i, batch.planes[i < batch.planes.size() ? i : 0]->buffer);
  run(batch, set.main, set.group, groups);
}

void Launcher::run_tiles(Batch& batch) {
  const DevicePlane& source = *batch.planes.front();
  const DevicePlane& reference = *batch.planes.back();
  const bool images = source.image() != nullptr;
  KernelSet& set = kernels(session_.tile_program(images));

  grow(keys_, Batch::kMaxWork / set.group * layout::kEntries * sizeof(cl_uint), CL_MEM_READ_WRITE);

  const std::size_t count = batch.count;
  const std::size_t side = std::size_t{2} * batch.kind.range;
  const std::size_t tile_height = set.group / layout::kTileWidth;
  const std::size_t columns = (side + layout::kTileWidth - 1) / layout::kTileWidth;
  const std::size_t rows = (side + tile_height - 1) / tile_height;
  if (images) {
    set_arguments(set.main, tasks_.buffer, keys_.buffer, session_.lookups, source.image, reference.image);
  } else {
    set_arguments(set.main, tasks_.buffer, keys_.buffer, session_.lookups, source.buffer, reference.buffer);
  }
  run(batch, set.main, set.group, {columns, rows, count});
  set_arguments(set.merge, tasks_.buffer, tables_.buffer, keys_.buffer, cl_int(columns), cl_int(rows));
  run(batch, set.merge, set.group, {count, 1, 1});
}

}  // namespace wavetile::gpu
