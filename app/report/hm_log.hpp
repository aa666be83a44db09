// The log. Its picture lines and summary have TAppEncoder's layout, so that scripts written for HM parse
// them.
#pragma once

#include <array>
#include <string>

#include "app/report/totals.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

class HmLog {
 public:
  HmLog(const Settings& settings, const StreamInfo& info, const PlayingTime& time);

  [[nodiscard]] std::string header() const;
  /// Counts the picture towards the summary, and returns its line.
  std::string picture(const Packet& packet);
  [[nodiscard]] std::string summary(double seconds) const;
  [[nodiscard]] const Totals& totals() const { return all_; }

 private:
  [[nodiscard]] std::string table(const char* title, char letter, const Totals& totals) const;

  const Settings& settings_;
  const StreamInfo& info_;
  Totals all_;
  std::array<Totals, 3> by_type_;
};

}  // namespace wavetile::app
