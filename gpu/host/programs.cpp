#include "gpu/host/programs.hpp"

#include <bit>

#include "gpu/host/binary_cache.hpp"
#include "gpu/kernels/sources.hpp"

namespace wavetile::gpu {
namespace {

struct Recipe {
  std::array<std::string_view, 4> files;  ///< after layout.h and common.cl
  const char* main;
  const char* merge = nullptr;
  const char* options = "";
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
    {{"subpel.cl"}, "refine"},
}};

std::string source_of(const Recipe& recipe) {
  std::string source(kernel_source("layout.h"));
  source += kernel_source("common.cl");
  for (const std::string_view file : recipe.files) source += kernel_source(file);
  return source;
}

/// Empty if the driver gives none.
std::string binary_of(cl_program program) {
  std::size_t size = 0;
  if (clGetProgramInfo(program, CL_PROGRAM_BINARY_SIZES, sizeof size, &size, nullptr) != CL_SUCCESS)
    return {};
  std::string binary(size, '\0');
  char* start = binary.data();
  if (clGetProgramInfo(program, CL_PROGRAM_BINARIES, sizeof start, &start, nullptr) != CL_SUCCESS) return {};
  return binary;
}

KernelSet kernels_of(cl_program program, const Recipe& recipe, std::size_t group) {
  const auto make = [&](const char* name) {
    return name ? create<Kernel>("create a kernel", clCreateKernel, program, name) : Kernel();
  };
  return {make(recipe.main), make(recipe.merge), group};
}

}  // namespace

Programs::Programs(const Device& device, cl_context context, int bit_depth)
    : device_(device), context_(context), bit_depth_(bit_depth) {}

KernelSet Programs::make_kernels(ProgramId id) {
  const std::scoped_lock lock(mutex_);
  Built& built = built_[id];
  if (built.program) return kernels_of(built.program.get(), kRecipes[id], built.group);

  // A kernel's own limit, which its registers set, is known only once it is built.
  const std::size_t largest =
      std::bit_floor<std::size_t>(std::min(device_.info.max_work_group_size, kLargestGroup));
  for (std::size_t group = largest; group >= kSmallestGroup; group /= 2) {
    Program program = build(id, group);
    KernelSet kernels = kernels_of(program.get(), kRecipes[id], group);
    if (!fits(kernels)) continue;
    built = {std::move(program), group};
    return kernels;
  }
  throw DeviceError(std::string("the device cannot run kernel ") + kRecipes[id].main +
                    " in groups of 16 work-items");
}

bool Programs::fits(const KernelSet& kernels) const {
  const auto allows = [&](const Kernel& kernel) {
    return !kernel || query<std::size_t>(clGetKernelWorkGroupInfo, kernel.get(), device_.handle,
                                         CL_KERNEL_WORK_GROUP_SIZE) >= kernels.group;
  };
  return allows(kernels.main) && allows(kernels.merge);
}

Program Programs::build(ProgramId id, std::size_t group) const {
  const std::string source = source_of(kRecipes[id]);
  // Without -w, some drivers print a count of warnings.
  const std::string options = "-cl-std=CL1.2 -w -D BIT_DEPTH=" + std::to_string(bit_depth_) +
                              " -D GROUP=" + std::to_string(group) + kRecipes[id].options;
  const DeviceInfo& info = device_.info;
  const std::string key = info.platform + '\n' + info.name + '\n' + info.version + '\n' + info.driver + '\n' +
                          options + '\n' + source;
  if (Program cached = build_cached(load_binary(key), options)) return cached;

  const char* text = source.c_str();
  auto program = create<Program>("create a program", clCreateProgramWithSource, context_, 1, &text, nullptr);
  const cl_int status = clBuildProgram(program.get(), 1, &device_.handle, options.c_str(), nullptr, nullptr);
  if (status == CL_BUILD_PROGRAM_FAILURE) {
    throw DeviceError(
        std::string("OpenCL failed to build kernel ") + kRecipes[id].main + ": " +
        query<std::string>(clGetProgramBuildInfo, program.get(), device_.handle, CL_PROGRAM_BUILD_LOG));
  }
  check(status, "build a program");
  store_binary(key, binary_of(program.get()));
  return program;
}

/// Null if the driver refuses the binary.
Program Programs::build_cached(const std::string& binary, const std::string& options) const {
  if (binary.empty()) return {};
  const std::size_t size = binary.size();
  const auto* bytes = reinterpret_cast<const unsigned char*>(binary.data());
  Program program(clCreateProgramWithBinary(context_, 1, &device_.handle, &size, &bytes, nullptr, nullptr));
  if (program &&
      clBuildProgram(program.get(), 1, &device_.handle, options.c_str(), nullptr, nullptr) != CL_SUCCESS)
    program.reset();
  return program;
}

}  // namespace wavetile::gpu
