find_package(nlohmann_json 3.9 REQUIRED)
find_package(Threads REQUIRED)

set(module_folder lib/wavetile) # beside bin/, in the build tree and installed
add_library(wavetile_files STATIC io/files.cpp io/modules.cpp)
target_link_libraries(wavetile_files PUBLIC wavetile_platform)
target_compile_definitions(wavetile_files PUBLIC WAVETILE_VERSION="${PROJECT_VERSION}"
                                          PRIVATE WAVETILE_MODULE_FOLDER="../${module_folder}"
                                                  WAVETILE_MODULE_SUFFIX="${CMAKE_SHARED_MODULE_SUFFIX}")

add_library(wavetile_manual STATIC manual/manual.cpp manual/x265_flags.cpp manual/x265_foreign.cpp)
target_link_libraries(wavetile_manual PUBLIC wavetile_common)

# Linked to no part of the library, so that it can go with the static archives or the shared object.
add_library(wavetile_app OBJECT
  command_line.cpp console.cpp encode.cpp encoders.cpp last_resort.cpp main.cpp outputs.cpp passes.cpp
  read_ahead.cpp signals.cpp
  io/image_sequence.cpp io/input.cpp io/open_source.cpp io/output_rules.cpp io/planar_source.cpp io/recognise.cpp
  io/recon_writer.cpp io/stream_writer.cpp io/y4m.cpp
  report/csv_reports.cpp report/device_text.cpp report/encoder_info.cpp report/hm_log.cpp report/json_reports.cpp)
target_link_libraries(wavetile_app PUBLIC wavetile_files wavetile_manual TBB::tbb Threads::Threads
                                   PRIVATE nlohmann_json::nlohmann_json)

# The program carries the library inside it: it starts sooner, and a copy of it is a copy of the encoder.
add_executable(wavetile_program)
target_link_libraries(wavetile_program PRIVATE wavetile_app wavetile_options wavetile_encoder wavetile_gpu)
set_target_properties(wavetile_program PROPERTIES OUTPUT_NAME wavetile)

# wavetile_add_module(NAME LIBRARIES SOURCE...) builds lib/wavetile/NAME.so from app/ffmpeg. To libc++, each
# module's Error is a type of its own, so what may come from a module is caught as std::runtime_error.
function(wavetile_add_module name libraries)
  list(TRANSFORM ARGN REPLACE ".+" "ffmpeg/\\0.cpp" OUTPUT_VARIABLE sources)
  add_library(wavetile_${name} MODULE ${sources})
  target_link_libraries(wavetile_${name} PRIVATE wavetile_files PkgConfig::${libraries})
  set_target_properties(wavetile_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name} CXX_VISIBILITY_PRESET hidden
                                                    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${module_folder})
  wavetile_build_quickly(wavetile_${name})
  add_dependencies(wavetile_program wavetile_${name})
  if(WAVETILE_INSTALL)
    install(TARGETS wavetile_${name} DESTINATION ${module_folder})
  endif()
endfunction()

if(WAVETILE_FFMPEG)
  find_package(PkgConfig)
endif()
if(WAVETILE_FFMPEG AND PKG_CONFIG_FOUND)
  pkg_check_modules(FFMPEG IMPORTED_TARGET libavformat>=59.27 libavcodec libavutil libswresample libswscale)
  pkg_check_modules(AVFILTER IMPORTED_TARGET libavfilter libavutil)
endif()
if(WAVETILE_FFMPEG AND FFMPEG_FOUND)
  wavetile_add_module(ffmpeg FFMPEG
    aac_transcoder av black_bars boxes complaints converter decoder decoding_source demuxer description filter_plan
    filtered_stream hdr10_plus integrity iso_pcm module mp4_index muxer nal_units opening picture_messages side_tracks
    spool subtitle_converter tags timeline timing track_copy track_feed track_writer transport_stream video_header
    video_track streaming/codec_names streaming/dash streaming/hls streaming/listing streaming/rendition
    streaming/segmenter)
  if(AVFILTER_FOUND)
    wavetile_add_module(filters AVFILTER filter_graph)
  else()
    message(WARNING "The development files of libavfilter were not found, so no filter will work.")
  endif()
elseif(WAVETILE_FFMPEG)
  message(WARNING "The development files of FFmpeg 5.1 or later (libavformat, libavcodec, libavutil, "
                  "libswresample and libswscale) were not found. wavetile will read only raw YUV and Y4M, and write "
                  "only Annex B: no MP4 or MKV. scripts/install-deps installs them; -DWAVETILE_FFMPEG=OFF does without.")
else()
  message(STATUS "Without FFmpeg: wavetile will read only raw YUV and Y4M, and write only Annex B")
endif()

add_executable(wavetile_generate_manual manual/generate.cpp)
target_link_libraries(wavetile_generate_manual PRIVATE wavetile_manual wavetile_options)
set_target_properties(wavetile_generate_manual PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(manuals wavetile.1 wavetile.bash options.md)
add_custom_command(OUTPUT ${manuals} COMMAND wavetile_generate_manual ${manuals} DEPENDS wavetile_generate_manual)
add_custom_target(wavetile_manuals ${ALL_IF_NATIVE} DEPENDS ${manuals})
if(PROJECT_IS_TOP_LEVEL)
  add_custom_target(update-docs COMMAND ${CMAKE_COMMAND} -E copy options.md ${PROJECT_SOURCE_DIR}/docs)
  add_dependencies(update-docs wavetile_manuals)
endif()

wavetile_build_quickly(wavetile_files wavetile_manual wavetile_app wavetile_generate_manual)

if(WAVETILE_INSTALL)
  install(TARGETS wavetile_program DESTINATION bin)
endif()
if(WAVETILE_INSTALL AND NOT CMAKE_CROSSCOMPILING)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wavetile.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wavetile.bash RENAME wavetile
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
