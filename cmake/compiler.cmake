# Settings that hold for every target.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# The build tree is laid out like an installation, so that the program finds its module in both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

set(CMAKE_POSITION_INDEPENDENT_CODE ON) # the same objects go into the program and the shared library

# A fused multiply-add rounds differently, and some floating-point results reach the stream.
add_compile_options(-ffp-contract=off)

if(WAVETILE_LTO)
  include(CheckIPOSupported)
  check_ipo_supported()
  set(CMAKE_INTERPROCEDURAL_OPTIMIZATION ON)
endif()

if(WAVETILE_SANITIZE)
  add_compile_options(-fsanitize=${WAVETILE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${WAVETILE_SANITIZE})
  if(WAVETILE_SANITIZE MATCHES address)
    add_compile_definitions(WAVETILE_CHECKS_ADDRESSES)
  endif()
endif()

# For code outside the pixel loops, which takes longer to optimise than to run: -O1, as one translation unit.
function(wavetile_build_quickly)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                                               INTERPROCEDURAL_OPTIMIZATION OFF)
  endforeach()
endfunction()

# For targets that run a program of this build, which a cross build cannot do.
if(NOT CMAKE_CROSSCOMPILING)
  set(ALL_IF_NATIVE ALL)
endif()
