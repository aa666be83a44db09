// How tests run the programs that judge them.
#pragma once

#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>

#include "platform/platform.hpp"

namespace wavetile::test {

/// A place for this process's files of one kind. It has no drive, so it means the same to a shell outside
/// Wine.
inline std::filesystem::path temporary_path(const std::string& kind) {
  const std::filesystem::path folder = std::filesystem::temp_directory_path().relative_path();
  return "/" +
         (folder / ("wavetile-" + kind + "-" + std::to_string(platform::process_id()))).generic_string();
}

/// The exit status of a command of sh. A program under Wine cannot wait for one of the host's, so there
/// WAVETILE_SHELL_JOBS names a folder in which scripts/cross/serve-shell takes commands and leaves their
/// status.
inline int run_shell(const std::string& command) {
  const char* jobs = std::getenv("WAVETILE_SHELL_JOBS");
  if (jobs == nullptr) return std::system(command.c_str());
  const std::string job = std::string(jobs) + "/" + std::to_string(platform::process_id());
  std::ofstream(job, std::ios::binary) << command;
  std::filesystem::rename(job, job + ".sh");
  int status = 0;
  while (!(std::ifstream(job + ".status") >> status))
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  std::filesystem::remove(job + ".status");
  return status;
}

}  // namespace wavetile::test
