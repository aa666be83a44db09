target_sources(wavetile_dsp PRIVATE arm/instruction_sets.cpp)

# GCC's first scheduling pass moves loads so far ahead that unrolled code runs out of registers.
wavetile_add_vector_code(wavetile_dsp_neon LEVEL neon FLAGS $<$<CXX_COMPILER_ID:GNU>:-fno-schedule-insns> SOURCES
  arm/average_neon.cpp arm/blend_neon.cpp arm/cells_neon.cpp arm/deblock_neon.cpp arm/distortion_neon.cpp
  arm/gradients_neon.cpp arm/interpolate_neon.cpp arm/intra_large_neon.cpp arm/intra_small_neon.cpp
  arm/network_neon.cpp arm/quantise_neon.cpp arm/sao_neon.cpp arm/satd_neon.cpp arm/scan_neon.cpp
  arm/transform_large_neon.cpp arm/transform_small_neon.cpp)
