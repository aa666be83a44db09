#include "gpu/host/binary_cache.hpp"

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>

#include "platform/platform.hpp"

namespace wavetile::gpu {
namespace {

namespace fs = std::filesystem;

std::string digest(const std::string& text) { return std::to_string(std::hash<std::string>{}(text)); }

/// Empty if the user has no home.
fs::path file_for(const std::string& key) {
  const fs::path cache = platform::cache_folder();
  return cache.empty() ? cache : cache / "wavetile" / (digest(key) + ".bin");
}

/// Some drivers crash on a damaged binary, so the first line vouches for the rest.
std::string first_line(const std::string& key, const std::string& binary) {
  return "wavetile program, format 1, " + digest(key + binary);
}

}  // namespace

std::string load_binary(const std::string& key) {
  std::ifstream file(file_for(key), std::ios::binary);
  std::string line;
  std::ostringstream rest;
  if (!std::getline(file, line) || !(rest << file.rdbuf())) return {};
  std::string binary = std::move(rest).str();
  return line == first_line(key, binary) ? binary : std::string();
}

void store_binary(const std::string& key, const std::string& binary) {
  const fs::path path = file_for(key);
  if (path.empty() || binary.empty()) return;
  std::error_code ignored;
  fs::create_directories(path.parent_path(), ignored);
  // Renamed into place, so that encoders which start together never read half a file.
  const fs::path draft = fs::path(path).concat("." + std::to_string(std::random_device{}()));
  std::ofstream file(draft, std::ios::binary);
  file << first_line(key, binary) << '\n' << binary;
  file.close();
  if (file) fs::rename(draft, path, ignored);
  fs::remove(draft, ignored);
}

}  // namespace wavetile::gpu
