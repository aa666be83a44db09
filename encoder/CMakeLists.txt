add_library(wavetile_encoder STATIC
  base/source_frame.cpp
  planning/built_in_gop.cpp planning/gop_analysis.cpp planning/gop_planner.cpp
  setup/config_check.cpp setup/format.cpp setup/segment_watch.cpp setup/settle.cpp setup/stream_setup.cpp
  lookahead/block_probe.cpp lookahead/denoising.cpp lookahead/fade.cpp lookahead/frame_study.cpp
  lookahead/lookahead.cpp lookahead/picture_analysis.cpp lookahead/cu_tree.cpp lookahead/scenes.cpp
  rate/complexity.cpp rate/first_pass.cpp rate/hrd.cpp rate/level_watch.cpp rate/outlook.cpp rate/planner.cpp rate/rate_control.cpp rate/target.cpp rate/size_model.cpp
  pipeline/cu_records.cpp pipeline/encoder.cpp pipeline/input_queue.cpp pipeline/lost_grain.cpp pipeline/motion.cpp
  pipeline/picture_job.cpp pipeline/picture_setup.cpp
  pipeline/pipeline.cpp pipeline/source_filter.cpp)
target_link_libraries(wavetile_encoder PUBLIC wavetile_hm wavetile_denoise wavetile_wtp wavetile_gpu)
# The headers cost more to compile than most of these files, so each folder is one translation unit.
set_target_properties(wavetile_encoder PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
get_target_property(sources wavetile_encoder SOURCES)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
