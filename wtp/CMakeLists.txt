add_library(wavetile_wtp STATIC scheduler.cpp wavefront.cpp)
target_link_libraries(wavetile_wtp PUBLIC wavetile_common PRIVATE TBB::tbb)
