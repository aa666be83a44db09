find_package(nlohmann_json 3.9 REQUIRED)

add_library(wavetile_files STATIC io/files.cpp)
target_link_libraries(wavetile_files PUBLIC wavetile_common)

add_library(wavetile_manual STATIC manual/manual.cpp)
target_link_libraries(wavetile_manual PUBLIC wavetile_common)

# Linked to no part of the library, so that it can go with the static archives or the shared object.
add_library(wavetile_app OBJECT
  command_line.cpp console.cpp encode.cpp main.cpp outputs.cpp signals.cpp
  io/containers.cpp io/input.cpp io/planar_source.cpp io/recognise.cpp io/recon_writer.cpp io/stream_writer.cpp
  io/y4m.cpp report/device_text.cpp report/hm_log.cpp report/json_reports.cpp)
target_link_libraries(wavetile_app PUBLIC wavetile_files wavetile_manual TBB::tbb ${CMAKE_DL_LIBS}
                                   PRIVATE nlohmann_json::nlohmann_json)

# The program carries the library inside it: it starts sooner, and a copy of it is a copy of the encoder.
add_executable(wavetile_program)
target_link_libraries(wavetile_program PRIVATE wavetile_app wavetile_options wavetile_encoder wavetile_gpu)
set_target_properties(wavetile_program PROPERTIES OUTPUT_NAME wavetile)

set(module_folder lib/wavetile) # beside bin/, in the build tree and installed
target_compile_definitions(wavetile_app PRIVATE WAVETILE_FFMPEG_MODULE="../${module_folder}/ffmpeg.so")
if(WAVETILE_FFMPEG)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(FFMPEG IMPORTED_TARGET libavformat>=59 libavformat<61 libavcodec libavutil libswscale)
endif()
if(WAVETILE_FFMPEG AND FFMPEG_FOUND)
  add_library(wavetile_ffmpeg MODULE ffmpeg/av.cpp ffmpeg/converter.cpp ffmpeg/decoding_source.cpp
                                     ffmpeg/demuxer.cpp ffmpeg/module.cpp ffmpeg/muxer.cpp)
  target_link_libraries(wavetile_ffmpeg PRIVATE wavetile_files PkgConfig::FFMPEG)
  target_compile_definitions(wavetile_ffmpeg PRIVATE WAVETILE_VERSION="${PROJECT_VERSION}")
  set_target_properties(wavetile_ffmpeg PROPERTIES PREFIX "" OUTPUT_NAME ffmpeg CXX_VISIBILITY_PRESET hidden
                                                   LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${module_folder})
  wavetile_build_quickly(wavetile_ffmpeg)
  add_dependencies(wavetile_program wavetile_ffmpeg)
else()
  message(STATUS "Without FFmpeg 5 or 6: wavetile will read only raw YUV and Y4M, and write only Annex B")
endif()

add_executable(wavetile_generate_manual manual/generate.cpp)
target_link_libraries(wavetile_generate_manual PRIVATE wavetile_manual wavetile_options)
set_target_properties(wavetile_generate_manual PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(manuals wavetile.1 wavetile.bash options.md)
add_custom_command(OUTPUT ${manuals} COMMAND wavetile_generate_manual ${manuals} DEPENDS wavetile_generate_manual)
add_custom_target(wavetile_manuals ALL DEPENDS ${manuals})
if(PROJECT_IS_TOP_LEVEL)
  add_custom_target(update-docs COMMAND ${CMAKE_COMMAND} -E copy options.md ${PROJECT_SOURCE_DIR}/docs)
  add_dependencies(update-docs wavetile_manuals)
endif()

wavetile_build_quickly(wavetile_files wavetile_manual wavetile_app wavetile_generate_manual)

if(WAVETILE_INSTALL)
  install(TARGETS wavetile_program DESTINATION bin)
  if(TARGET wavetile_ffmpeg)
    install(TARGETS wavetile_ffmpeg DESTINATION ${module_folder})
  endif()
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wavetile.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wavetile.bash RENAME wavetile
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
