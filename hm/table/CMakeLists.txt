add_library(wavetile_table STATIC cpu_table_search.cpp scan.cpp search_plan.cpp subpel.cpp)
target_link_libraries(wavetile_table PUBLIC wavetile_dsp)

if(TARGET wavetile_dsp_avx2)
  wavetile_add_vector_code(wavetile_table wavetile_table_avx2 SOURCES x86/scan_avx2.cpp)
  # GCC 12 takes the undefined operands in its own AVX-512 intrinsics for uninitialised variables.
  wavetile_add_vector_code(wavetile_table wavetile_table_avx512
                           FLAGS -mavx512f -mavx512bw -mavx512dq -mavx512vl -Wno-uninitialized
                           SOURCES x86/scan_avx512.cpp)
endif()
