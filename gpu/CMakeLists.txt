if(WAVETILE_OPENCL)
  find_path(OpenCL_CXX_INCLUDE_DIR CL/opencl.hpp) # the library is loaded at run time
endif()

add_library(wavetile_gpu STATIC host/scene.cpp)
target_link_libraries(wavetile_gpu PUBLIC wavetile_motion)
wavetile_build_quickly(wavetile_gpu)

if(NOT WAVETILE_OPENCL OR NOT OpenCL_CXX_INCLUDE_DIR)
  message(STATUS "Without the headers of OpenCL and its C++ bindings: wavetile will search on the CPU only")
  target_sources(wavetile_gpu PRIVATE host/without_opencl.cpp)
  set(WAVETILE_OPENCL OFF PARENT_SCOPE)
  return()
endif()

set(kernels layout.h common.cl sad.cl summed_areas.cl phases.cl tiles.cl tile_rows.cl by_position.cl by_pixel.cl
            by_block.cl satd.cl subpel.cl cells.cl descent.cl)
list(JOIN kernels "," kernel_names)
list(TRANSFORM kernels PREPEND kernels/)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/kernel_sources.cpp)
add_custom_command(OUTPUT ${embedded}
                   COMMAND ${CMAKE_COMMAND} -D OUTPUT=${embedded} -D FILES=${kernel_names}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/kernels/embed.cmake
                   DEPENDS kernels/embed.cmake ${kernels} VERBATIM)

target_sources(wavetile_gpu PRIVATE
  host/batch.cpp host/binary_cache.cpp host/clock.cpp host/completion.cpp host/device_check.cpp host/device_list.cpp
  host/device_plane.cpp host/dispatcher.cpp host/launcher.cpp host/ledger.cpp host/loader.cpp host/open_search.cpp
  host/opencl.cpp host/pinned_memory.cpp host/programs.cpp host/pu_maps.cpp host/vector_check.cpp ${embedded})
# Objects of their own, so that a test can define the clock and the driver.
set_source_files_properties(host/clock.cpp host/loader.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# This loop runs over every vector that is read, and must be vectorised.
set_source_files_properties(host/vector_check.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O3)
target_include_directories(wavetile_gpu SYSTEM PUBLIC ${OpenCL_CXX_INCLUDE_DIR})
target_link_libraries(wavetile_gpu PRIVATE wavetile_hm wavetile_platform)
