// The wavetile program.
#include <fmt/core.h>

#include <new>
#include <vector>

#include "app/command_line.hpp"
#include "app/console.hpp"
#include "app/encode.hpp"
#include "app/manual/manual.hpp"
#include "app/report/device_text.hpp"
#include "app/report/json_reports.hpp"

namespace wavetile::app {
namespace {

int print(const std::string& text, const std::string& path = "-") {
  OutputFile file(path);
  file.write(text);
  file.commit();
  return 0;
}

int run_device_check(const Settings& settings) {
  const DeviceCheck check = check_device(settings.config);
  const bool as_json = settings.job.device_check == DeviceCheckFormat::json;
  print(as_json ? device_check_json(check) : device_check_text(check));
  if (!settings.job.stats_file.empty()) print(device_check_json(check), settings.job.stats_file);
  return check.passed ? 0 : 1;
}

int run(const std::vector<std::string_view>& arguments) {
  const Command command = parse_command_line(arguments);
  Settings settings = command.options.resolve();
  settings.notices.insert(settings.notices.end(), command.notices.begin(), command.notices.end());
  const Job& job = settings.job;
  if (job.help) return print(help_text());
  if (job.version) return print(fmt::format("wavetile {}\n", version()));
  if (job.list_devices) return print(device_list_text(list_devices()));
  if (job.device_check != DeviceCheckFormat::none) return run_device_check(settings);
  return encode(command, settings);
}

}  // namespace
}  // namespace wavetile::app

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> arguments = wavetile::platform::arguments(argc, argv);
    return wavetile::app::run({arguments.begin(), arguments.end()});
  } catch (const std::bad_alloc&) {
    wavetile::app::tell("error", "out of memory; a smaller Lookahead or fewer Threads need less");
  } catch (const std::exception& error) {
    wavetile::app::tell("error", error.what());
  }
  return 1;
}
