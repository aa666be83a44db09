add_library(wavetile_motion STATIC cpu_table_search.cpp descent.cpp search_plan.cpp subpel.cpp)
target_link_libraries(wavetile_motion PUBLIC wavetile_dsp)
