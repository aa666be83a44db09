add_library(wavetile_denoise STATIC band_motion.cpp blend.cpp temporal_filter.cpp)
target_link_libraries(wavetile_denoise PUBLIC wavetile_dsp)
target_compile_options(wavetile_denoise PRIVATE $<$<CONFIG:Release>:-O2>)
set_target_properties(wavetile_denoise PROPERTIES UNITY_BUILD ON)

if(TARGET wavetile_dsp_avx2)
  wavetile_add_vector_code(wavetile_denoise wavetile_denoise_avx2 SOURCES x86/blend_avx2.cpp)
endif()
