# Builds as part of wavetile, against an installed one, or with one fetched from WAVETILE_GIT_URL.
cmake_minimum_required(VERSION 3.25)
project(wavetile_examples LANGUAGES C CXX)

if(WAVETILE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(wavetile GIT_REPOSITORY ${WAVETILE_GIT_URL} GIT_TAG ${WAVETILE_GIT_TAG})
  FetchContent_MakeAvailable(wavetile)
elseif(NOT TARGET wavetile::wavetile)
  find_package(wavetile 0.1 REQUIRED)
endif()

add_executable(encode_c encode.c)
target_link_libraries(encode_c PRIVATE wavetile::wavetile)

add_executable(encode_cpp encode.cpp)
target_link_libraries(encode_cpp PRIVATE wavetile::wavetile)
