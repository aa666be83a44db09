add_library(wavetile_motion STATIC cpu_table_search.cpp descent.cpp field_search.cpp search_plan.cpp subpel.cpp
                                   tracker.cpp)
target_link_libraries(wavetile_motion PUBLIC wavetile_dsp)
