# Runs test CASE of PROGRAM under OCLGRIND. Oclgrind's findings do not change the exit status, so look for them.
# With MAX_BARRIERS, the case must be one work-group of 256, and its barriers are counted.
if(MAX_BARRIERS)
  set(checks --inst-counts)
else()
  set(checks --data-races --uniform-writes --check-api)
endif()
execute_process(COMMAND ${OCLGRIND} ${checks} --num-threads 1 --local-mem-size 32768 ${PROGRAM} --gtest_filter=Simulated.${CASE}
                RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE findings)
if(NOT status EQUAL 0 OR NOT findings STREQUAL "" OR NOT output MATCHES "PASSED  \\] 1 test")
  message(FATAL_ERROR "${output}\n${findings}")
endif()

if(MAX_BARRIERS)
  if(NOT output MATCHES "([0-9,]+) - call _Z7barrierj")
    message(FATAL_ERROR "Oclgrind counted no barrier:\n${output}")
  endif()
  string(REPLACE "," "" calls ${CMAKE_MATCH_1})
  math(EXPR barriers "${calls} / 256")
  message(STATUS "${barriers} barriers")
  if(barriers GREATER MAX_BARRIERS)
    message(FATAL_ERROR "The limit is ${MAX_BARRIERS}")
  endif()
endif()
