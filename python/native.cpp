// wavetile._native: the C++ API, as thinly as it can be bound. The package's Python files check what goes in.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"

namespace wavetile::python {
namespace {

namespace nb = nanobind;
using namespace nb::literals;

using Keys = std::vector<std::pair<std::string, std::string>>;
using Planes = std::vector<nb::ndarray<nb::ro, nb::ndim<2>, nb::device::cpu>>;
using QpOffsets = nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

nb::bytes to_bytes(const std::vector<std::uint8_t>& data) { return nb::bytes(data.data(), data.size()); }

nb::tuple to_tuple(const std::array<double, 3>& planes) {
  return nb::make_tuple(planes[0], planes[1], planes[2]);
}

Settings resolve(const Keys& keys) {
  Options options;
  for (const auto& [key, value] : keys) options.set(key, value);
  return options.resolve();
}

/// The keys that `settings` holds for the program around an encoder: files, reports and filters.
std::vector<std::string> program_keys(const Settings& settings) {
  Settings plain = settings;
  plain.job = {};
  plain.job.frames = settings.job.frames;  // rate control reads it too
  const Keys defaults = describe(plain);
  std::vector<std::string> keys;
  for (const auto& entry : describe(settings)) {
    if (std::ranges::find(defaults, entry) == defaults.end()) keys.push_back(entry.first);
  }
  return keys;
}

nb::list list_options() {
  nb::list rows;
  for (const OptionInfo& option : option_table()) {
    nb::dict row;
    row["key"] = option.key;
    row["aliases"] = nb::tuple(nb::cast(option.aliases));
    row["group"] = option.group;
    row["values"] = option.values;
    row["default"] = option.default_value;
    row["help"] = option.help;
    row["works"] = option.support == Support::works;
    rows.append(row);
  }
  return rows;
}

nb::dict packet_fields(const Packet& packet) {
  nb::dict fields;
  fields["data"] = to_bytes(packet.data);
  fields["pts"] = packet.pts;
  fields["frame"] = packet.frame;
  fields["coding_index"] = packet.coding_index;
  fields["keyframe"] = packet.keyframe;
  fields["type"] = std::string(1, "BPI"[static_cast<int>(packet.type)]);
  fields["qp"] = packet.qp;
  fields["psnr"] = to_tuple(packet.psnr);
  fields["ssim"] = to_tuple(packet.ssim);
  return fields;
}

nb::dict info_fields(const Encoder& encoder) {
  const StreamInfo& info = encoder.info();
  nb::dict fields;
  fields["parameter_sets"] = to_bytes(info.parameter_sets);
  fields["bit_depth"] = info.bit_depth;
  fields["level"] = info.level_idc / 30.0;
  fields["reorder_depth"] = info.reorder_depth;
  fields["latency"] = info.latency;
  fields["threads"] = info.threads;
  fields["device"] = info.device;
  return fields;
}

/// Runs `feed` without the GIL, and returns the packets that are then ready.
template <class Feed>
nb::list advance(Encoder& encoder, Feed feed) {
  std::vector<Packet> ready;
  {
    const nb::gil_scoped_release release;
    feed();
    while (auto packet = encoder.receive()) ready.push_back(std::move(*packet));
  }
  nb::list packets;
  for (const Packet& packet : ready) packets.append(packet_fields(packet));
  return packets;
}

nb::list send(Encoder& encoder, const Planes& planes, std::int64_t pts, std::int64_t duration,
              const std::optional<QpOffsets>& qp_offsets,
              const std::vector<std::pair<int, nb::bytes>>& messages) {
  Picture picture;
  for (const auto& [type, payload] : messages)
    picture.messages.push_back({type, {payload.c_str(), payload.c_str() + payload.size()}});
  picture.pts = pts;
  picture.duration = duration;
  if (qp_offsets) picture.qp_offsets = qp_offsets->data();
  for (std::size_t i = 0; i < planes.size(); ++i) {
    picture.planes.at(i) = planes[i].data();
    picture.strides.at(i) = planes[i].stride(0) * static_cast<std::ptrdiff_t>(planes[i].itemsize());
  }
  return advance(encoder, [&] { encoder.send(picture); });
}

void define(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-unused-raii, bugprone-throw-keyword-missing): constructing it registers it.
  nb::exception<Error>(module, "Error").attr("__module__") = "wavetile";
  nb::set_leak_warnings(false);  // after fork(), the child must not destroy the encoders that it inherits
  module.def("version", &version);
  module.def("list_options", &list_options);

  nb::class_<Settings>(module, "Settings")
      .def(
          "__init__", [](Settings* self, const Keys& keys) { new (self) Settings(resolve(keys)); }, "keys"_a)
      .def_ro("notices", &Settings::notices)
      .def("set_first_pass",
           [](Settings& settings, const std::string& text) { settings.config.first_pass = text; })
      .def("set_time_base",
           [](Settings& settings, int num, int den) {
             settings.config.time_base = {num, den};
           })
      .def("set_duration", [](Settings& settings, double seconds) { settings.config.duration = seconds; })
      .def("describe", &describe)
      .def("program_keys", &program_keys);

  nb::class_<Encoder>(module, "Encoder")
      .def(
          "__init__", [](Encoder* self, const Settings& settings) { new (self) Encoder(settings.config); },
          "settings"_a, nb::call_guard<nb::gil_scoped_release>())
      .def("info", &info_fields)
      .def("send", &send, "planes"_a, "pts"_a, "duration"_a, "qp_offsets"_a.none(), "messages"_a)
      .def("flush", [](Encoder& encoder) { return advance(encoder, [&] { encoder.flush(); }); })
      .def("force_keyframe", &Encoder::force_keyframe)
      .def("set_bitrate", &Encoder::set_bitrate, "target"_a, "maximum"_a)
      .def("report_loss", &Encoder::report_loss, "frame"_a)
      .def("pass_statistics", &Encoder::pass_statistics)
      .def("take_notices", &Encoder::take_notices);
}

}  // namespace
}  // namespace wavetile::python

// NOLINTNEXTLINE: the macro defines Python's entry point.
NB_MODULE(_native, module) { wavetile::python::define(module); }
