add_library(wavetile_table STATIC cpu_table_search.cpp search_plan.cpp subpel.cpp tree_search.cpp)
target_link_libraries(wavetile_table PUBLIC wavetile_dsp)
