add_executable(table_bench table_bench.cpp)
target_link_libraries(table_bench PRIVATE wavetile_gpu benchmark::benchmark)
wavetile_build_quickly(table_bench)
