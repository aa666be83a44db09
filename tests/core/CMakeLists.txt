add_executable(core_tests conformance_test.cpp content_test.cpp determinism_test.cpp judges.cpp
                          legality_test.cpp lookahead_test.cpp random_config.cpp rate_control_test.cpp rate_simulator.cpp rate_simulation_test.cpp live_test.cpp look_test.cpp timing_test.cpp scheduler_test.cpp setup_test.cpp
                          production_test.cpp recorded_test.cpp segments_test.cpp source_frame_test.cpp structure_test.cpp support.cpp tile_cutter.cpp workout_test.cpp)
target_link_libraries(core_tests PRIVATE wavetile_encoder wavetile_options stream_checker TBB::tbb GTest::gtest_main)
target_compile_definitions(core_tests PRIVATE WAVETILE_CFG_FOLDER="${PROJECT_SOURCE_DIR}/cfg"
                                              WAVETILE_TEST_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
wavetile_build_quickly(core_tests)
gtest_discover_tests(core_tests DISCOVERY_MODE PRE_TEST)
