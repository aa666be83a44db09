add_library(wavetile_dsp STATIC deblock.cpp distortion.cpp dsp.cpp interpolate.cpp intra.cpp quantise.cpp sao.cpp
                                ssim.cpp transform.cpp)
target_link_libraries(wavetile_dsp PUBLIC wavetile_common)
