find_package(OpenCL REQUIRED GLOBAL)

set(kernels layout.h common.cl summed_areas.cl phases.cl tiles.cl tile_rows.cl by_position.cl by_pixel.cl by_block.cl
            subpel.cl)
list(JOIN kernels "," kernel_names)
list(TRANSFORM kernels PREPEND kernels/)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/kernel_sources.cpp)
add_custom_command(OUTPUT ${embedded}
                   COMMAND ${CMAKE_COMMAND} -D OUTPUT=${embedded} -D FILES=${kernel_names}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/kernels/embed.cmake
                   DEPENDS kernels/embed.cmake ${kernels} VERBATIM)

add_library(wavetile_gpu STATIC host/batch.cpp host/binary_cache.cpp host/device_check.cpp host/device_list.cpp
                                host/dispatcher.cpp host/launcher.cpp host/open_search.cpp host/opencl.cpp
                                host/programs.cpp host/pu_maps.cpp host/scene.cpp ${embedded})
target_link_libraries(wavetile_gpu PUBLIC wavetile_table OpenCL::OpenCL)
wavetile_build_quickly(wavetile_gpu)
