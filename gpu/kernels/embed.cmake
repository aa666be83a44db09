# cmake -D OUTPUT=sources.cpp -D FILES=a.cl,b.cl -P embed.cmake defines kernel_source() of sources.hpp.
string(REPLACE "," ";" FILES "${FILES}")
set(code "#include \"gpu/kernels/sources.hpp\"\n\n")
string(APPEND code "std::string_view wavetile::gpu::kernel_source(std::string_view file) {\n")
foreach(name IN LISTS FILES)
  file(READ "${CMAKE_CURRENT_LIST_DIR}/${name}" text)
  string(APPEND code "  if (file == \"${name}\") return R\"opencl(#line 1 \"${name}\"\n${text})opencl\";\n")
endforeach()
file(WRITE "${OUTPUT}" "${code}  return {};\n}\n")
