add_library(wavetile_table STATIC cpu_table_search.cpp scan.cpp search_plan.cpp subpel.cpp)
target_link_libraries(wavetile_table PUBLIC wavetile_dsp)

if(TARGET wavetile_dsp_avx2)
  wavetile_add_vector_code(wavetile_table wavetile_table_avx2 SOURCES x86/scan_avx2.cpp)
endif()
