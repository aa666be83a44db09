add_library(wavetile_options STATIC binding.cpp cfg_reader.cpp gop_line.cpp hm_keys.cpp job_bindings.cpp
                                    options.cpp overridden_keys.cpp
                                    professional_keys.cpp scaling_list_file.cpp special_bindings.cpp table.cpp text.cpp
                                    working_keys.cpp zones.cpp)
target_link_libraries(wavetile_options PUBLIC wavetile_common PRIVATE wavetile_hm wavetile_platform)
target_compile_definitions(wavetile_options PRIVATE WAVETILE_VERSION="${PROJECT_VERSION}")
wavetile_build_quickly(wavetile_options)

# The public library. It takes in whole the archives that define public names, and exports only those names.
add_library(wavetile SHARED c_api.cpp)
add_library(wavetile::wavetile ALIAS wavetile)
set(public_archives wavetile_options wavetile_encoder wavetile_gpu)
list(JOIN public_archives "," public_archive_names)
target_link_libraries(wavetile PRIVATE wavetile_common ${public_archives} wavetile_exports)
target_include_directories(wavetile PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(wavetile INTERFACE cxx_std_17)
set_target_properties(wavetile PROPERTIES
  LINK_LIBRARY_OVERRIDE "WHOLE_ARCHIVE,${public_archive_names}"
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
