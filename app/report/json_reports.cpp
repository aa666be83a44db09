#include "app/report/json_reports.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "app/report/stream_names.hpp"

namespace wavetile::app {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFormatVersion = 1;

/// File names need not be UTF-8, but JSON must.
std::string text_of(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

/// An object without its braces, for splicing into one that is being streamed.
std::string members_of(const Json& object) {
  const std::string text = text_of(object);
  return text.substr(1, text.size() - 2);
}

Json stream_json(const Config& config, const StreamInfo& info) {
  auto names = stream_names(config, info);
  return {{"width", config.width},
          {"height", config.height},
          {"frame_rate", frames_per_second(config)},
          {"bit_depth", info.bit_depth},
          {"profile", names["Profile"]},
          {"tier", names["Tier"]},
          {"level", names["Level"]},
          {"threads", info.threads},
          {"simd", names["Simd"]},
          {"motion_search", names["MotionSearch"]},
          {"ctu_columns", info.ctu_columns},
          {"ctu_rows", info.ctu_rows},
          {"tile_column_widths", info.tile_column_widths},
          {"tile_row_heights", info.tile_row_heights}};
}

template <class Rule>
Json rule_json(const Rule& rule) {
  return {{"base", rule.base}, {"per_worker", rule.per_worker}, {"most", rule.most}};
}

Json reading_json(const ReadingPlan& plan) {
  constexpr const char* kOverlaps[] = {"none", "rows", "frames"};
  return {{"frames", rule_json(plan.frames)},
          {"decoder_threads", rule_json(plan.decoder_threads)},
          {"decoder_overlap", kOverlaps[static_cast<int>(plan.decoder_overlap)]},
          {"parallel_conversion_from", kWorkersForParallelConversion}};
}

void add_planes(Json& object, const std::string& measure, const std::array<double, 3>& values) {
  object[measure + "_y"] = values[0];
  object[measure + "_u"] = values[1];
  object[measure + "_v"] = values[2];
}

std::string microseconds(std::int64_t nanoseconds) {
  return fmt::format("{:.3f}", static_cast<double>(nanoseconds) / 1000);
}

std::string device_members(const TaskRecord& task) {
  const std::int64_t device_ns = task.device_end_ns - task.start_ns - task.duration_ns;
  if (device_ns > 0) return fmt::format(R"(,"device_us":{})", microseconds(device_ns));
  if (task.searches == 0) return "";
  return fmt::format(R"(,"searches":{},"searched":{:.3f},"table_us":{})", task.searches, task.searched,
                     microseconds(task.table_ns));
}

std::string instant(const char* name, std::int64_t time_ns, const Json& arguments) {
  return ",\n" + fmt::format(R"({{"name":"{}","ph":"i","pid":0,"tid":0,"ts":{},"args":{}}})", name,
                             microseconds(time_ns), text_of(arguments));
}

}  // namespace

StatsWriter::StatsWriter(OutputFile& file, const Settings& settings, const Config& config,
                         const StreamInfo& info, const PlayingTime& time)
    : file_(file), ssim_(config.ssim), totals_(config, time) {
  Json head = {{"format_version", kFormatVersion}, {"version", version()}};
  for (const auto& [key, value] : describe(settings)) head["settings"][key] = value;
  head["stream"] = stream_json(config, info);
  head["stream"]["expected_seconds"] = config.duration;
  file_.write("{" + members_of(head) + ",\n\"pictures\":[");
}

void StatsWriter::add(const Packet& packet) {
  Json picture = {{"frame", packet.frame},
                  {"coding_index", packet.coding_index},
                  {"type", std::string(1, letter_of(packet.type))},
                  {"temporal_id", packet.temporal_id},
                  {"qp", packet.qp},
                  {"bits", packet.bits},
                  {"bytes", packet.data.size()}};
  add_planes(picture, "psnr", packet.psnr);
  if (ssim_) add_planes(picture, "ssim", packet.ssim);
  file_.write((totals_.frames() > 0 ? ",\n" : "\n") + text_of(picture));
  totals_.add(packet);
}

void StatsWriter::finish(const Statistics& statistics, const StreamInfo& info) {
  Json summary = {{"frames", totals_.frames()},
                  {"bytes", totals_.bytes()},
                  {"kbps", totals_.kbps()},
                  {"duration_seconds", totals_.seconds()}};
  add_planes(summary, "psnr", {totals_.psnr(0), totals_.psnr(1), totals_.psnr(2)});
  if (ssim_) add_planes(summary, "ssim", {totals_.ssim(0), totals_.ssim(1), totals_.ssim(2)});
  Json workers = Json::array();
  for (const double busy : statistics.worker_busy_seconds) {
    workers.push_back(
        {{"busy_seconds", busy}, {"idle_seconds", std::max(0.0, statistics.wall_seconds - busy)}});
  }
  const DeviceStatistics& device = statistics.device;
  const Json tail = {{"summary", summary},
                     {"device",
                      {{"name", info.device},
                       {"launches", device.launches},
                       {"searches", device.searches},
                       {"positions", device.positions},
                       {"uploads", device.uploads},
                       {"bytes_to_device", device.bytes_to_device},
                       {"bytes_from_device", device.bytes_from_device},
                       {"kernel_seconds", device.kernel_seconds},
                       {"transfer_seconds", device.transfer_seconds}}},
                     {"wall_seconds", statistics.wall_seconds},
                     {"cpu_seconds", platform::cpu_seconds()},
                     {"stage_seconds", statistics.stage_seconds},
                     {"workers", workers},
                     {"peak_memory_bytes", platform::peak_memory_bytes()}};
  file_.write("\n],\n" + members_of(tail) + "}\n");
}

TraceWriter::TraceWriter(OutputFile& file, const Config& config, const StreamInfo& info,
                         const ReadingPlan& reading)
    : file_(file) {
  Json other = stream_json(config, info);
  other["wavefront"] = config.wavefront;
  other["schedule"] = stream_names(config, info)["Schedule"];
  other["device"] = info.device;
  other["in_flight"] = rule_json(info.in_flight);
  other["reading"] = reading_json(reading);
  other["launch_rows"] = info.launch_rows;
  std::string text = "{" + members_of({{"format_version", kFormatVersion}, {"otherData", other}});
  text += ",\n\"traceEvents\":[\n";
  text += R"({"name":"process_name","ph":"M","pid":0,"tid":0,"args":{"name":"wavetile"}})";
  for (int worker = 0; worker < info.threads; ++worker) {
    text +=
        ",\n" +
        fmt::format(R"({{"name":"thread_name","ph":"M","pid":0,"tid":{0},"args":{{"name":"worker {0}"}}}})",
                    worker);
  }
  file_.write(text);
}

void TraceWriter::add(const Packet& packet) {
  // Formatted directly: a picture has thousands of tasks, and time spent here shows in the trace.
  std::string text;
  for (const TaskRecord& task : packet.tasks) {
    std::string after;
    for (const std::int64_t id : task.after) after += (after.empty() ? "" : ",") + std::to_string(id);
    text += ",\n";
    text += fmt::format(
        R"({{"name":"{}","ph":"X","pid":0,"tid":{},"ts":{},"dur":{},"args":{{"id":{},"after":[{}],)"
        R"("picture":{},"frame":{},"tile":{},"x":{},"y":{},"search_us":{}{}}}}})",
        task.stage, task.worker, microseconds(task.start_ns), microseconds(task.duration_ns), task.id, after,
        packet.coding_index, packet.frame, task.tile, task.x, task.y, microseconds(task.search_ns),
        device_members(task));
    if (const std::optional<Submission>& graph = task.submission) {
      text += instant("submit", graph->time_ns,
                      {{"id", task.id},
                       {"picture", graph->picture},
                       {"priority", graph->priority},
                       {"rate_after", graph->rate_after},
                       {"blocks", graph->blocks}});
    }
  }
  file_.write(text);
}

void TraceWriter::note_own_time(std::int64_t start_ns, std::int64_t end_ns) {
  file_.write(instant("trace", start_ns, {{"us", static_cast<double>(end_ns - start_ns) / 1000}}));
}

void TraceWriter::finish() { file_.write("\n]}\n"); }

std::string device_check_json(const DeviceCheck& check) {
  const DeviceInfo& device = check.device;
  Json kernels = Json::array();
  for (const KernelCheck& kernel : check.kernels) {
    kernels.push_back({{"name", kernel.name},
                       {"bit_depth", kernel.bit_depth},
                       {"tables", kernel.tables},
                       {"wrong_tables", kernel.wrong_tables},
                       {"positions_per_table", kernel.positions_per_table},
                       {"device_seconds", kernel.device_seconds},
                       {"twin_seconds", kernel.twin_seconds},
                       {"speed_ratio", kernel.speed_ratio},
                       {"transfer_share", kernel.transfer_share}});
  }
  const EncodingCheck& encoding = check.encoding;
  const Json report = {{"format_version", kFormatVersion},
                       {"version", version()},
                       {"device",
                        {{"id", device.id},
                         {"name", device.name},
                         {"platform", device.platform},
                         {"type", device.type},
                         {"version", device.version},
                         {"driver", device.driver},
                         {"compute_units", device.compute_units},
                         {"global_memory_bytes", device.global_memory_bytes},
                         {"local_memory_bytes", device.local_memory_bytes},
                         {"max_work_group_size", device.max_work_group_size},
                         {"images", device.images},
                         {"shares_host_memory", device.shares_host_memory}}},
                       {"work_group_size", check.work_group_size},
                       {"launch_latency_seconds", check.launch_latency_seconds},
                       {"kernels", kernels},
                       {"encoding",
                        {{"phases", encoding.phases},
                         {"bit_depth", encoding.bit_depth},
                         {"references", encoding.references},
                         {"positions_per_table", encoding.positions_per_table},
                         {"width", encoding.width},
                         {"height", encoding.height},
                         {"trees", encoding.trees},
                         {"wrong_tables", encoding.wrong_tables},
                         {"latency_seconds", encoding.latency_seconds},
                         {"tables_per_second", encoding.tables_per_second},
                         {"twin_tables_per_second", encoding.twin_tables_per_second},
                         {"row_tables", encoding.row_tables},
                         {"row_seconds", encoding.row_seconds},
                         {"launch_host_seconds", encoding.launch_host_seconds},
                         {"upload_seconds", encoding.upload_seconds}}},
                       {"passed", check.passed},
                       {"advice", check.advice}};
  return text_of(report, 2) + '\n';
}

}  // namespace wavetile::app
