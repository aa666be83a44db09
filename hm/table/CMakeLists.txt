add_library(wavetile_table STATIC cpu_table_search.cpp scan.cpp search_plan.cpp subpel.cpp)
target_link_libraries(wavetile_table PUBLIC wavetile_dsp)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(wavetile_table PRIVATE x86/scan_avx2.cpp)
  set_source_files_properties(x86/scan_avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
endif()
