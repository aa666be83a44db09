# The stream checker. It links nothing of the encoder, so that the two cannot share a mistake.
add_library(stream_checker STATIC
            access_units.cpp bit_reader.cpp cabac.cpp checker.cpp coding_tree.cpp dpb.cpp hrd.cpp levels.cpp
            nal_unit.cpp parameter_sets.cpp picture_types.cpp profiles.cpp references.cpp residual.cpp sei.cpp
            short_term_set.cpp slice_data.cpp slice_header.cpp tile_sets.cpp tiles.cpp transform_tree.cpp
            vui.cpp)
target_link_libraries(stream_checker PUBLIC wavetile_common)

add_executable(check-stream main.cpp)
target_link_libraries(check-stream PRIVATE stream_checker)

add_executable(checker_tests made_stream.cpp made_stream_test.cpp x265_stream_test.cpp)
target_link_libraries(checker_tests PRIVATE stream_checker wavetile_platform GTest::gtest_main)
gtest_discover_tests(checker_tests DISCOVERY_MODE PRE_TEST)

wavetile_build_quickly(stream_checker check-stream checker_tests)
target_compile_options(checker_tests PRIVATE -O0)
