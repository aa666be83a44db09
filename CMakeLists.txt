cmake_minimum_required(VERSION 3.25)
project(wavetile VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "HEVC encoder with wavefronts inside tiles and an OpenCL motion search")

option(WAVETILE_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(WAVETILE_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_package(fmt REQUIRED)
find_package(TBB REQUIRED)

# What every folder's target links: include paths and warnings.
add_library(wavetile_common INTERFACE)
target_include_directories(wavetile_common INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_options(wavetile_common INTERFACE -Wall -Wextra -Wshadow $<$<BOOL:${WAVETILE_WERROR}>:-Werror>)
target_link_libraries(wavetile_common INTERFACE fmt::fmt)

set(folders hm/dsp hm/table hm/denoise hm wtp gpu encoder api app)
if(WAVETILE_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  find_package(benchmark REQUIRED)
  include(GoogleTest)
  list(APPEND folders tests/dsp tests/table tests/core tests/app bench/dsp bench/table)
endif()
foreach(folder IN LISTS folders)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
