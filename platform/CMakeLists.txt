# The one place that asks which system the build is for. It gives the other folders:
#   wavetile_platform         the library
#   wavetile_exports          what a shared library links in order to export the public names alone
#   WAVETILE_API              the macro that marks those names, and the table of a module
add_library(wavetile_platform STATIC)
add_library(wavetile_exports INTERFACE)
target_link_libraries(wavetile_platform PUBLIC wavetile_common PRIVATE ${CMAKE_DL_LIBS})
set(export "__attribute__((visibility(\"default\")))")

if(WIN32)
  target_sources(wavetile_platform PRIVATE windows.cpp)
  target_link_libraries(wavetile_platform PRIVATE shell32)
  set(export "__declspec(dllexport)")
  # As much stack as on Linux, for every thread.
  target_link_options(wavetile_common INTERFACE LINKER:--stack,8388608)
elseif(APPLE)
  target_sources(wavetile_platform PRIVATE posix.cpp macos.cpp)
  target_compile_options(wavetile_common INTERFACE -fvisibility=hidden)
else()
  target_sources(wavetile_platform PRIVATE posix.cpp linux.cpp)
  # The same objects go into the program and the shared library. Without the flag, that would stop GCC from
  # inlining any function that has external linkage.
  target_compile_options(wavetile_common INTERFACE -fno-semantic-interposition)
  target_link_options(wavetile_exports INTERFACE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/linux_exports.map)
  set_property(TARGET wavetile_exports PROPERTY INTERFACE_LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/linux_exports.map)
endif()
target_compile_definitions(wavetile_common INTERFACE WAVETILE_API=${export})
wavetile_build_quickly(wavetile_platform)
