# cmake -D OUTPUT=sources.cpp -D FILES=a.cl,b.cl -P embed.cmake defines kernel_source() of sources.hpp.
string(REPLACE "," ";" FILES "${FILES}")
set(code "#include \"gpu/kernels/sources.hpp\"\n\nconstexpr std::string_view kKernelFiles[][2] = {\n")
foreach(name IN LISTS FILES)
  file(READ "${CMAKE_CURRENT_LIST_DIR}/${name}" text)
  string(APPEND code "{\"${name}\", R\"opencl(#line 1 \"${name}\"\n${text})opencl\"},\n")
endforeach()
file(WRITE "${OUTPUT}" "${code}" [[};

std::string_view wavetile::gpu::kernel_source(std::string_view file) {
  for (const auto& [name, text] : kKernelFiles)
    if (name == file) return text;
  return {};
}
]])
