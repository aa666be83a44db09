// Files that appear together, or not at all.
#pragma once

#include <list>
#include <mutex>

#include "app/io/files.hpp"

namespace wavetile::app {

/// Any thread may add one.
class OutputFiles {
 public:
  OutputFile& add(const std::string& path) {
    const std::scoped_lock lock(mutex_);
    return files_.emplace_back(path);
  }

  /// A whole file at once, so that it does not stay open.
  void add(const std::string& path, std::string_view bytes) {
    OutputFile& file = add(path);
    file.write(bytes);
    file.close();
  }

  /// The first goes last, since it may list the others.
  void commit() {
    const std::scoped_lock lock(mutex_);
    for (OutputFile& file : files_) file.close();
    for (auto file = files_.rbegin(); file != files_.rend(); ++file) file->commit();
  }

  /// For a process that must end without running destructors.
  void remove_temporaries() {
    const std::scoped_lock lock(mutex_);
    for (const OutputFile& file : files_) file.remove_temporary();
  }

 private:
  std::mutex mutex_;
  std::list<OutputFile> files_;
};

}  // namespace wavetile::app
