# Built either way, and linked to no OpenCL library.
add_executable(without_opencl_tests without_opencl_test.cpp ${PROJECT_SOURCE_DIR}/gpu/host/without_opencl.cpp)
target_link_libraries(without_opencl_tests PRIVATE wavetile_motion GTest::gtest_main)
wavetile_build_quickly(without_opencl_tests)
gtest_discover_tests(without_opencl_tests DISCOVERY_MODE PRE_TEST)

add_executable(table_tests cases.cpp naive_search.cpp descent_cases.cpp descent_test.cpp twin_test.cpp)
target_link_libraries(table_tests PRIVATE wavetile_gpu GTest::gtest_main)
# Requests are written with designated initialisers that leave the other fields at their defaults.
target_compile_options(table_tests PRIVATE -Wno-missing-field-initializers)
wavetile_build_quickly(table_tests)
set_source_files_properties(naive_search.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O3)
gtest_discover_tests(table_tests TEST_FILTER -Simulated.* DISCOVERY_MODE PRE_TEST)

if(NOT WAVETILE_OPENCL OR NOT WAVETILE_DEVICE_TESTS)
  return()
endif()
target_sources(table_tests PRIVATE audit_test.cpp device_test.cpp fallback_test.cpp fault_test.cpp launch_test.cpp
                                   mock_driver.cpp simulated_test.cpp)
target_link_libraries(table_tests PRIVATE wavetile_encoder wavetile_platform)

find_program(OCLGRIND oclgrind)
function(add_oclgrind_test name case)
  add_test(NAME Oclgrind.${name}
           COMMAND ${CMAKE_COMMAND} -D OCLGRIND=${OCLGRIND} -D PROGRAM=$<TARGET_FILE:table_tests> -D CASE=${case} ${ARGN}
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/oclgrind.cmake)
  set_tests_properties(Oclgrind.${name} PROPERTIES LABELS oclgrind)
  # Oclgrind is preloaded, which a sanitizer's run time does not allow.
  if(NOT OCLGRIND OR WAVETILE_SANITIZE)
    set_tests_properties(Oclgrind.${name} PROPERTIES DISABLED ON)
  endif()
endfunction()
add_oclgrind_test(FindsNoRaceOrStrayReadInLargeGroups LargeGroups)
add_oclgrind_test(FindsNoRaceOrStrayReadInSmallGroupsWithoutImages SmallGroupsWithoutImages)
add_oclgrind_test(FindsNoRaceOrStrayReadInTheDescent Descent)
add_oclgrind_test(CountsAtMost100BarriersInThe4PhaseSearch PaperPhases -D MAX_BARRIERS=100)
