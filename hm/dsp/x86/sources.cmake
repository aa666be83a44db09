target_sources(wavetile_dsp PRIVATE x86/instruction_sets.cpp)

set(avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
set(avx512 ${avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)

wavetile_add_vector_code(wavetile_dsp_avx2 LEVEL avx2 FLAGS ${avx2} SOURCES
  x86/average_avx2.cpp x86/deblock_avx2.cpp x86/distortion_avx2.cpp x86/interpolate_avx2.cpp
  x86/intra_large_avx2.cpp x86/intra_small_avx2.cpp x86/satd_avx2.cpp
  x86/transform_forward_avx2.cpp x86/transform_inverse_avx2.cpp x86/transform_small_avx2.cpp)
wavetile_add_vector_code(wavetile_filters_avx2 LEVEL avx2 FLAGS ${avx2} SOURCES x86/blend_avx2.cpp x86/sao_avx2.cpp)
wavetile_add_vector_code(wavetile_decision_avx2 LEVEL avx2 FLAGS ${avx2} SOURCES
  x86/cells_avx2.cpp x86/gradients_avx2.cpp x86/network_avx2.cpp x86/quantise_avx2.cpp)
wavetile_add_vector_code(wavetile_scan_avx2 LEVEL avx2 FLAGS ${avx2} SOURCES x86/scan_avx2.cpp)

wavetile_add_vector_code(wavetile_dsp_avx512 LEVEL avx512 FLAGS ${avx512} SOURCES
  x86/distortion_avx512.cpp x86/interpolate_avx512.cpp x86/satd_avx512.cpp x86/transform_forward_avx512.cpp)
# GCC 12 takes the undefined operands in its own AVX-512 intrinsics for uninitialised variables.
wavetile_add_vector_code(wavetile_scan_avx512 LEVEL avx512 FLAGS ${avx512} -Wno-uninitialized SOURCES x86/scan_avx512.cpp)
