add_library(wavetile_hm STATIC
  base/layout.cpp base/scaling_lists.cpp
  cabac/coders.cpp cabac/contexts.cpp
  picture/md5.cpp picture/picture_hash.cpp
  syntax/coefficient_rules.cpp syntax/level.cpp syntax/parameter_sets.cpp syntax/reference_sets.cpp
  syntax/sei.cpp syntax/slice_data.cpp syntax/slice_header.cpp
  transform/quantiser.cpp transform/rd_scale.cpp transform/spatial.cpp
  coding/bit_ceiling.cpp coding/effort.cpp coding/gates.cpp
  predict/intra_edge.cpp predict/motion_candidates.cpp
  filter/deblock.cpp filter/filter.cpp filter/qp_prediction.cpp filter/sao.cpp filter/sao_choice.cpp
  search/ctu_tables.cpp search/integer_search.cpp search/pu_search.cpp search/table_requests.cpp
  decide/block_coder.cpp decide/ctu_decider.cpp decide/cu_coding.cpp decide/cu_trials.cpp
  decide/gate_study.cpp decide/inter_residual.cpp decide/intra_search.cpp decide/quick_decision.cpp)
target_link_libraries(wavetile_hm PUBLIC wavetile_common wavetile_dsp wavetile_motion)
