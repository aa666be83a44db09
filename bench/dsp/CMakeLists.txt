add_executable(dsp_bench dsp_bench.cpp)
target_link_libraries(dsp_bench PRIVATE wavetile_denoise wavetile_dsp_calls benchmark::benchmark)
