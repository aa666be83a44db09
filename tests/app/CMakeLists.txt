# The library, through the shared object that users get.
add_executable(api_tests library_test.cpp options_test.cpp)
target_link_libraries(api_tests PRIVATE wavetile::wavetile wavetile_common GTest::gtest_main)
wavetile_build_quickly(api_tests)
target_compile_options(api_tests PRIVATE -O0)
gtest_discover_tests(api_tests DISCOVERY_MODE PRE_TEST)

# Links only while the program uses nothing but the public API.
add_executable(wavetile_on_shared_library)
target_link_libraries(wavetile_on_shared_library PRIVATE wavetile_app wavetile::wavetile)
set_target_properties(wavetile_on_shared_library PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# scripts/fuzz builds these with clang; they are here for clang-tidy.
foreach(parser cfg y4m)
  add_library(${parser}_fuzzer OBJECT EXCLUDE_FROM_ALL fuzz/${parser}_fuzzer.cpp)
  target_link_libraries(${parser}_fuzzer PRIVATE wavetile_common)
endforeach()

# The program, as a user runs it, with FFmpeg as the judge.
set(topics input output faults console command_line x265_lines passes live analysis)
if(TARGET wavetile_ffmpeg)
  list(APPEND topics containers carrying sound)
endif()
if(TARGET wavetile_filters)
  list(APPEND topics filters formats metadata reading streaming timing)
endif()
if(WAVETILE_INSTALL AND NOT WAVETILE_SANITIZE)
  list(APPEND topics install)
endif()
find_program(PYTEST NAMES pytest-3 pytest)
# The examples are built with this build's compiler, so with its C++ library.
set(environment WAVETILE_BUILD=${PROJECT_BINARY_DIR} WAVETILE_SANITIZE=${WAVETILE_SANITIZE}
                "CXX=${CMAKE_CXX_COMPILER} ${CMAKE_CXX_FLAGS}")
foreach(topic IN LISTS topics)
  add_test(NAME Program.${topic}
           COMMAND ${PYTEST} -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py)
  set_tests_properties(Program.${topic} PROPERTIES COST 10 ENVIRONMENT "${environment}")
endforeach()
