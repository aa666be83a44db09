# The coding core, a folder at a time. Suites are named for their folders: ctest -R '^Predict\.'
add_executable(hm_tests
               models.cpp
               base/storage_test.cpp picture/decisions_test.cpp
               cabac/coders_test.cpp
               syntax/headers_test.cpp syntax/residual_test.cpp
               transform/quantiser_test.cpp
               predict/candidates_test.cpp predict/samples_test.cpp
               search/search_test.cpp
               filter/deblock_test.cpp filter/qp_test.cpp filter/sao_test.cpp
               decide/decider_test.cpp)
target_link_libraries(hm_tests PRIVATE wavetile_hm stream_checker GTest::gtest_main)
wavetile_build_quickly(hm_tests)
target_compile_options(hm_tests PRIVATE -O0)
gtest_discover_tests(hm_tests DISCOVERY_MODE PRE_TEST)
