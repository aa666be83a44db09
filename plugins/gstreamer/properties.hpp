// The element's properties: one for each key of the option table, and `bitrate` and `option-string`.
#pragma once

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "plugins/gstreamer/gst.hpp"
#include "wavetile/options.hpp"

namespace wavetile::gst {

/// The values of one element. Any thread may use it.
class Properties {
 public:
  static void install(GObjectClass* type);

  void set(GParamSpec* property, const GValue* value);
  void get(GParamSpec* property, GValue* value) const;

  /// Whether a property was set since the last take_options().
  [[nodiscard]] bool changed() const;
  /// config-file, overridden by the other properties that were set, and those by option-string. Throws Error.
  Options take_options();
  /// The same, but changed() stays as it is.
  [[nodiscard]] Options peek_options() const;

 private:
  [[nodiscard]] Options build_options() const;
  void assign(const std::string& key, std::string value);  ///< an empty value takes the key back
  [[nodiscard]] std::string value_of(const std::string& key) const;

  mutable std::mutex mutex_;
  std::vector<std::pair<std::string, std::string>> given_;  ///< in the order in which they were set
  std::string option_string_;
  bool changed_ = false;
};

}  // namespace wavetile::gst
