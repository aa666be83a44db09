// The part of --DeviceCheck that times the search of an encode, in the launches that an encode makes.
#pragma once

#include <fmt/core.h>

#include "gpu/host/clock.hpp"
#include "gpu/host/device_search.hpp"
#include "gpu/host/row_launches.hpp"
#include "gpu/host/scene.hpp"
#include "hm/coding/effort.hpp"
#include "hm/motion/search_method.hpp"

namespace wavetile::gpu {

/// Searches the first `rows` groups of `columns` requests, and returns the time that was not spent waiting.
template <class Pixel>
double host_seconds(RowLaunches<Pixel>& launches, int rows, int columns) {
  const double launching = seconds_for([&] { launches.launch(rows, columns); });
  launches.wait();
  return launching + seconds_for([&] { launches.read(); });
}

/// What the requests of such an encode's B pictures have in common. `effort` must outlive it.
template <class Pixel>
hm::TableRequest<Pixel> request_shape(const Config& config, const hm::Effort& effort) {
  constexpr int kWidestRange = hm::kMaxSearchArea / 2;
  hm::TableRequest<Pixel> shape;
  shape.lambda = 8 * 256;
  if (!hm::search_method(config).has_exhaustive_tables()) shape.phases = effort.search.phases;
  shape.range = config.search_range > 0 ? std::min(config.search_range, kWidestRange) : kWidestRange;
  shape.subpel = config.subpel_search == SubpelSearch::device;
  shape.hadamard = effort.search.by_satd;
  shape.reference_count = std::clamp(effort.search.table_references, 1, hm::kMaxTableReferences);
  return shape;
}

inline std::string phases_text(std::span<const SearchPhase> phases, bool subpel) {
  std::string text;
  for (const SearchPhase phase : phases)
    text += fmt::format("{}{}:{}", text.empty() ? "" : ",", phase.area, phase.step);
  return (text.empty() ? "frame-full" : text) + (subpel ? "+subpel" : "");
}

template <class Pixel>
EncodingCheck check_encoding(const Device& device, const Config& config, Simd level) {
  const hm::Effort effort = hm::efforts_for(config)[hm::kMiddle];
  const hm::TableRequest<Pixel> shape = request_shape<Pixel>(config, effort);
  // A 1080p picture, or as much of one as keeps the check short.
  const bool gpu = device.info.type == "gpu";
  const bool costly = shape.phases.empty() || shape.subpel;
  const int columns = costly && !gpu ? 1 : 30;
  const int rows = gpu && !costly ? 17 : 2;
  EncodingCheck result;
  result.phases = phases_text(shape.phases, shape.subpel);
  result.bit_depth = hm::kBitDepth<Pixel>;
  result.references = shape.reference_count;
  result.width = columns * hm::kMaxCtuSize;
  result.height = rows * hm::kMaxCtuSize;
  result.row_tables = columns * result.references;

  const Scene<Pixel> scene(result.width, result.height, shape.reference_count, 1);
  const auto requests = scene.requests(shape);
  const auto twin = hm::make_cpu_table_search<Pixel>(level);
  RowLaunches expected(*twin, requests);
  const double count = rows * result.row_tables;
  result.twin_tables_per_second = count / median_seconds([&] { expected.run(); });

  DeviceSearch<Pixel> search(device, config, 1);
  const UploadedScene uploaded(scene, search);
  RowLaunches launches(search, uploaded.bind(requests));
  // The first run pays for allocation, and for whatever the driver compiles late.
  host_seconds(launches, rows, columns);
  result.positions_per_table = static_cast<int>(search.statistics().positions / search.statistics().searches);
  result.tables_per_second = count / median_seconds([&] { host_seconds(launches, rows, columns); });
  result.wrong_tables = count_wrong(launches.read(), expected.read());

  // Other threads, the driver's among them, can only lengthen the worker's own time, so the least counts.
  result.launch_host_seconds = result.upload_seconds = std::numeric_limits<double>::max();
  result.row_seconds = median_seconds([&] {
    result.launch_host_seconds = std::min(result.launch_host_seconds, host_seconds(launches, 1, columns));
  });
  result.latency_seconds = std::max(0.0, median_seconds([&] { host_seconds(launches, 1, 1); }) -
                                             result.references / result.tables_per_second);
  for (int round = 0; round < 5; ++round) {
    std::unique_ptr<hm::ResidentPlane> room;
    result.upload_seconds =
        std::min(result.upload_seconds, seconds_for([&] { room = search.upload(0, scene.planes[0], {}); }));
    host_seconds(launches, 1, 1);  // follows the upload in the queue, so the room is free again
  }
  return result;
}

}  // namespace wavetile::gpu
