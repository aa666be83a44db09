// The Analysis and Csv files. Each is written as the packets come.
#pragma once

#include "app/io/files.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::app {

/// A row for each CU.
class AnalysisWriter {
 public:
  explicit AnalysisWriter(OutputFile& file);
  void add(const Packet& packet);

 private:
  OutputFile& file_;
};

/// A row for each picture, in the manner of x265's --csv.
class PictureTableWriter {
 public:
  PictureTableWriter(OutputFile& file, bool has_ssim);
  void add(const Packet& packet);

 private:
  OutputFile& file_;
  bool has_ssim_;
};

}  // namespace wavetile::app
