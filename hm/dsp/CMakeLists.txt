add_library(wavetile_dsp STATIC deblock.cpp distortion.cpp dsp.cpp interpolate.cpp intra.cpp quantise.cpp sao.cpp
                                ssim.cpp transform.cpp)
target_link_libraries(wavetile_dsp PUBLIC wavetile_common)
# -O3 makes the plain routines several times larger and slower to compile.
target_compile_options(wavetile_dsp PRIVATE $<$<CONFIG:Release>:-O2>)
# The headers cost more to compile than most of these files, so each target is one translation unit.
set_target_properties(wavetile_dsp PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(WAVETILE_SANITIZE MATCHES "thread")
  target_compile_definitions(wavetile_dsp PRIVATE WAVETILE_THREAD_SANITIZER)
endif()

# Builds SOURCES for a wider instruction set and puts them into `library`, as the object library `name`.
# They are optimised in every configuration and kept out of link-time optimisation: an inline function left as
# a call would be a vector copy that the linker could hand to plain code. tests/dsp checks that none is left.
function(wavetile_add_vector_code library name)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "FLAGS;SOURCES")
  add_library(${name} OBJECT ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE wavetile_common)
  target_compile_options(${name} PRIVATE -mavx2 -mbmi -mbmi2 -mpopcnt ${arg_FLAGS} -O3 -fno-tree-vectorize -fno-lto)
  if(WAVETILE_SANITIZE)
    # Fully unrolled and instrumented, this code takes many minutes to compile.
    target_compile_options(${name} PRIVATE -O1 -fno-sanitize=null,alignment,object-size,pointer-overflow
                                           -fno-sanitize-address-use-after-scope)
  endif()
  set_target_properties(${name} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_sources(${library} PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  wavetile_add_vector_code(wavetile_dsp wavetile_dsp_avx2 SOURCES
    x86/average_avx2.cpp x86/deblock_avx2.cpp x86/distortion_avx2.cpp x86/interpolate_avx2.cpp
    x86/intra_large_avx2.cpp x86/intra_small_avx2.cpp x86/quantise_avx2.cpp x86/sao_avx2.cpp x86/satd_avx2.cpp
    x86/transform_forward_avx2.cpp x86/transform_inverse_avx2.cpp x86/transform_small_avx2.cpp)
  wavetile_add_vector_code(wavetile_dsp wavetile_dsp_avx512 FLAGS -mavx512f -mavx512bw -mavx512dq -mavx512vl
                           SOURCES x86/interpolate_avx512.cpp x86/satd_avx512.cpp)
endif()
