#include "gpu/host/programs.hpp"

#include <bit>

#include "gpu/host/binary_cache.hpp"
#include "gpu/kernels/sources.hpp"

namespace wavetile::gpu {
namespace {

struct Recipe {
  std::array<std::string_view, 5> files;  ///< after layout.h, common.cl and sad.cl
  const char* main;
  const char* merge = nullptr;
  const char* options = "";
  int useful_group = kLargestGroup;
};

constexpr std::array<Recipe, kProgramCount> kRecipes = {{
    {{"summed_areas.cl", "phases.cl"}, "search_phases"},
    {{"tiles.cl", "by_position.cl"}, "search_tile", "merge_tiles"},
    {{"summed_areas.cl", "tiles.cl", "tile_rows.cl", "by_pixel.cl"}, "search_tile", "merge_tiles"},
    {{"summed_areas.cl", "tiles.cl", "tile_rows.cl", "by_block.cl"}, "search_tile", "merge_tiles"},
    {{"summed_areas.cl", "tiles.cl", "tile_rows.cl", "by_block.cl"},
     "search_tile",
     "merge_tiles",
     " -D IMAGES"},
    {{"satd.cl", "subpel.cl"}, "refine"},
    {{"cells.cl", "descent.cl"}, "descend", nullptr, "", 128},
}};

std::string source_of(const Recipe& recipe) {
  std::string source(kernel_source("layout.h"));
  source += kernel_source("common.cl");
  source += kernel_source("sad.cl");
  for (const std::string_view file : recipe.files) source += kernel_source(file);
  return source;
}

/// The program's binary, or nothing if the driver gives none.
std::string binary_of(const cl::Program& program) try {
  const cl::Program::Binaries binaries = program.getInfo<CL_PROGRAM_BINARIES>();
  return binaries.empty() ? std::string() : std::string(binaries[0].begin(), binaries[0].end());
} catch (const cl::Error&) {
  return {};
}

KernelSet kernels_of(const cl::Program& program, const Recipe& recipe, std::size_t group) {
  return {{program, recipe.main}, recipe.merge ? cl::Kernel(program, recipe.merge) : cl::Kernel(), group};
}

std::string complaint_of(const cl::Error& error) {
  const auto* refusal = dynamic_cast<const cl::BuildError*>(&error);
  const cl::BuildLogType logs = refusal ? refusal->getBuildLog() : cl::BuildLogType();
  const std::string log = logs.empty() ? "" : trimmed(logs[0].second);
  return log.empty() ? DeviceError(error).what() : log;
}

}  // namespace

Programs::Programs(const Device& device, cl::Context context, int bit_depth)
    : device_(device), context_(std::move(context)), bit_depth_(bit_depth) {}

KernelSet Programs::make_kernels(ProgramId id) {
  const std::scoped_lock lock(mutex_);
  Built& built = built_[id];
  if (built.group == 0) built = build_largest(id);
  return kernels_of(built.program, kRecipes[id], built.group);
}

/// A kernel's own limit, which its registers set, is known only once it is built. Some compilers refuse a
/// kernel that is over it, and some the vendor's SAD instruction.
Programs::Built Programs::build_largest(ProgramId id) const {
  std::string complaint;
  const std::size_t largest =
      std::bit_floor<std::size_t>(std::min(device_.info.max_work_group_size, kRecipes[id].useful_group));
  for (std::size_t group = largest; group >= kSmallestGroup; group /= 2) {
    for (const bool packed_sad : {true, false}) {
      try {
        const cl::Program program = build(id, group, packed_sad);
        if (fits(kernels_of(program, kRecipes[id], group))) return {program, group};
        break;
      } catch (const cl::Error& error) {
        complaint = complaint_of(error);
      }
    }
  }
  const std::string kernel = std::string("kernel ") + kRecipes[id].main;
  throw DeviceError(complaint.empty() ? "the device cannot run " + kernel + " in groups of 16 work-items"
                                      : "OpenCL failed to build " + kernel + ": " + complaint);
}

bool Programs::fits(const KernelSet& kernels) const {
  const auto allows = [&](const cl::Kernel& kernel) {
    return !kernel() || kernel.getWorkGroupInfo<CL_KERNEL_WORK_GROUP_SIZE>(device_.handle) >= kernels.group;
  };
  return allows(kernels.main) && allows(kernels.merge);
}

cl::Program Programs::build(ProgramId id, std::size_t group, bool packed_sad) const {
  const std::string source = source_of(kRecipes[id]);
  // Without -w, some drivers print a count of warnings.
  const std::string options = "-cl-std=CL1.2 -w -D BIT_DEPTH=" + std::to_string(bit_depth_) +
                              " -D GROUP=" + std::to_string(group) + (packed_sad ? " -D PACKED_SAD" : "") +
                              kRecipes[id].options;
  const DeviceInfo& info = device_.info;
  const std::string key = info.platform + '\n' + info.name + '\n' + info.version + '\n' + info.driver + '\n' +
                          options + '\n' + source;
  if (cl::Program cached = build_cached(load_binary(key), options); cached()) return cached;

  cl::Program program(context_, source);
  program.build(device_.handle, options.c_str());
  store_binary(key, binary_of(program));
  return program;
}

/// The program from a cached binary, or null if the driver refuses that.
cl::Program Programs::build_cached(const std::string& binary, const std::string& options) const try {
  if (binary.empty()) return {};
  cl::Program program(context_, {device_.handle}, cl::Program::Binaries(1, {binary.begin(), binary.end()}));
  program.build(device_.handle, options.c_str());
  return program;
} catch (const cl::Error&) {
  return {};
}

}  // namespace wavetile::gpu
