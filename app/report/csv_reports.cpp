#include "app/report/csv_reports.hpp"

#include <fmt/core.h>

#include <cctype>
#include <iterator>

#include "app/report/stream_names.hpp"

namespace wavetile::app {
namespace {

constexpr int kCsvVersion = 1;

void add_field(std::string& row, int value) {
  row += value == CuRecord::kAbsent ? "," : ',' + std::to_string(value);
}

void add_motion(std::string& row, const CuRecord::PuMotion& pu) {
  add_field(row, pu.merge);
  for (const auto [reference, x, y] : pu.lists)
    row += reference == CuRecord::kAbsent ? ",,," : fmt::format(",{},{},{}", reference, x, y);
}

std::string spaced(const std::vector<std::int64_t>& frames) {
  std::string text;
  for (const std::int64_t frame : frames) text += (text.empty() ? "" : " ") + std::to_string(frame);
  return text;
}

}  // namespace

AnalysisWriter::AnalysisWriter(OutputFile& file) : file_(file) {
  std::string header =
      "format_version,frame,x,y,size,mode,partition,qp,transform_depth,bits,distortion,chroma_distortion";
  for (int part = 0; part < 4; ++part) header += fmt::format(",intra_direction{}", part);
  for (int pu = 0; pu < 2; ++pu) {
    header += fmt::format(",pu{}_merge", pu);
    for (int list = 0; list < 2; ++list)
      header += fmt::format(",pu{0}_ref{1},pu{0}_mv{1}_x,pu{0}_mv{1}_y", pu, list);
  }
  file.write(header + '\n');
}

void AnalysisWriter::add(const Packet& packet) {
  constexpr const char* kModes[] = {"intra", "inter", "skip"};
  constexpr const char* kPartitions[] = {"2Nx2N", "2NxN", "Nx2N", "NxN", "2NxnU", "2NxnD", "nLx2N", "nRx2N"};
  std::string rows;
  for (const CuRecord& cu : packet.cus) {
    fmt::format_to(std::back_inserter(rows), "{},{},{},{},{},{},{},{},{},{:.3f},{},{}", kCsvVersion,
                   packet.frame, cu.x, cu.y, cu.size, kModes[static_cast<int>(cu.mode)],
                   kPartitions[static_cast<int>(cu.partition)], cu.qp, cu.transform_depth, cu.bits,
                   cu.distortion, cu.chroma_distortion);
    for (const int direction : cu.intra_directions) add_field(rows, direction);
    for (const CuRecord::PuMotion& pu : cu.pus) add_motion(rows, pu);
    rows += '\n';
  }
  file_.write(rows);
}

PictureTableWriter::PictureTableWriter(OutputFile& file, bool has_ssim) : file_(file), has_ssim_(has_ssim) {
  file.write(fmt::format(
      "Encode Order,Type,POC,QP,Bits,Y PSNR,U PSNR,V PSNR,YUV PSNR,{}List 0,List 1,format_version\n",
      has_ssim ? "SSIM," : ""));
}

/// As in x265, a small letter marks an I picture that is no keyframe, and a B picture that is no reference.
void PictureTableWriter::add(const Packet& packet) {
  const bool is_minor =
      packet.type == SliceType::i ? !packet.keyframe : packet.type == SliceType::b && !packet.referenced;
  const char letter =
      is_minor ? static_cast<char>(std::tolower(letter_of(packet.type))) : letter_of(packet.type);
  const auto [y, u, v] = packet.psnr;
  file_.write(fmt::format("{},{}-SLICE,{},{},{},{:.3f},{:.3f},{:.3f},{:.3f},{}{},{},{}\n",
                          packet.coding_index, letter, packet.frame, packet.qp, packet.bits, y, u, v,
                          (6 * y + u + v) / 8, has_ssim_ ? fmt::format("{:.6f},", packet.ssim[0]) : "",
                          spaced(packet.references[0]), spaced(packet.references[1]), kCsvVersion));
}

}  // namespace wavetile::app
