add_library(wavetile_dsp STATIC blend.cpp deblock.cpp distortion.cpp gradients.cpp instruction_set.cpp
                                interpolate.cpp intra.cpp network.cpp quantise.cpp sao.cpp scan.cpp ssim.cpp transform.cpp ../base/storage.cpp)
target_link_libraries(wavetile_dsp PUBLIC wavetile_common PRIVATE wavetile_platform)
# -O3 makes the plain routines several times larger and slower to compile.
target_compile_options(wavetile_dsp PRIVATE $<$<CONFIG:Release>:-O2>)
# The headers cost more to compile than most of these files, so each target is one translation unit.
set_target_properties(wavetile_dsp PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# Builds SOURCES with FLAGS for the instruction set LEVEL, as the object library `name`, and adds them to wavetile_dsp.
# They are optimised in every configuration and kept out of link-time optimisation: an inline function left as
# a call would be a vector copy that the linker could hand to plain code. tests/dsp checks that none is left.
function(wavetile_add_vector_code name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "LEVEL" "FLAGS;SOURCES")
  add_library(${name} OBJECT ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE wavetile_common)
  target_compile_options(${name} PRIVATE ${arg_FLAGS} -O3 -fno-tree-vectorize -fno-lto)
  if(WAVETILE_SANITIZE)
    # Fully unrolled and instrumented, this code takes many minutes to compile.
    target_compile_options(${name} PRIVATE -O1 -fno-sanitize=null,alignment,object-size,pointer-overflow
                                           -fno-sanitize-address-use-after-scope)
    # For scripts/sanitize, which waits on the compiler. Plain objects are linked first, so their copies win.
    target_compile_options(${name} PRIVATE $<$<AND:$<CONFIG:Debug>,$<CXX_COMPILER_ID:Clang>>:-O0>)
  endif()
  set_target_properties(${name} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                                           WAVETILE_LEVEL ${arg_LEVEL})
  target_sources(wavetile_dsp PRIVATE $<TARGET_OBJECTS:${name}>)
  set_property(TARGET wavetile_dsp APPEND PROPERTY WAVETILE_VECTOR_OBJECTS ${name})
endfunction()

# One folder for each kind of processor. It defines what instruction_set.hpp asks of it.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  include(x86/sources.cmake)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64|ARM64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  include(arm/sources.cmake)
else()
  target_sources(wavetile_dsp PRIVATE no_vectors.cpp)
endif()
