#include "api/gop_line.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/binding.hpp"
#include "api/text.hpp"

namespace wavetile::api {
namespace {

constexpr int kMaxReferences = 16;
constexpr int kMaxPocDistance = 32767;
constexpr std::string_view kTypeLetters = "BPI";  // in the order of SliceType

struct Layout {
  bool qp_model;
  bool chroma_offsets;
};

class Columns {
 public:
  explicit Columns(std::string_view line) : words_(split(line, " \t")) {}

  [[nodiscard]] std::size_t position() const { return position_; }
  [[nodiscard]] bool done() const { return position_ == words_.size(); }

  SliceType type() {
    return next("Type", [](std::string_view word) {
      for (std::size_t i = 0; i < kTypeLetters.size(); ++i) {
        if (equal_ignoring_case(word, kTypeLetters.substr(i, 1))) return static_cast<SliceType>(i);
      }
      throw Error("expected B, P or I");
    });
  }
  int integer(const char* name, int low, int high) {
    return next(name, [=](std::string_view word) { return read_int(word, low, high); });
  }
  double real(const char* name, double low, double high) {
    return next(name, [=](std::string_view word) { return read_real(word, low, high); });
  }

 private:
  template <class Read>
  std::invoke_result_t<Read, std::string_view> next(const char* name, Read read) {
    if (done()) throw Error(fmt::format("the line ends before column {} ({})", position_ + 1, name));
    try {
      const auto value = read(words_[position_]);
      ++position_;
      return value;
    } catch (const Error& error) {
      throw Error(fmt::format("column {} ({}) is '{}': {}", position_ + 1, name, excerpt(words_[position_]),
                              error.what()));
    }
  }

  std::vector<std::string_view> words_;
  std::size_t position_ = 0;
};

std::vector<int> read_references(Columns& columns) {
  std::vector<int> references;
  for (int left = columns.integer("#ref_pics", 0, kMaxReferences); left > 0; --left) {
    const int delta = columns.integer("reference picture", -kMaxPocDistance, kMaxPocDistance);
    if (delta == 0) throw Error("a picture cannot refer to itself");
    if (std::find(references.begin(), references.end(), delta) != references.end()) {
      throw Error(fmt::format("reference picture {} is listed twice", delta));
    }
    references.push_back(delta);
  }
  return references;
}

/// These columns say how HM should code the set; the encoder finds that out itself.
void skip_inter_rps(Columns& columns) {
  if (columns.done()) return;
  const int predict = columns.integer("predict", 0, 2);
  if (predict == 0) return;
  columns.integer("deltaRPS", -kMaxPocDistance, kMaxPocDistance);
  if (predict == 2) return;
  for (int left = columns.integer("#ref_idcs", 0, kMaxReferences + 1); left > 0; --left) {
    columns.integer("reference idc", 0, 2);
  }
}

GopEntry read_entry(Columns& columns, Layout layout) {
  GopEntry entry;
  entry.type = columns.type();
  entry.poc = columns.integer("POC", 1, kMaxPocDistance);
  entry.qp_offset = columns.integer("QPoffset", -51, 51);
  if (layout.qp_model) {
    entry.qp_model_offset = columns.real("QPOffsetModelOff", -100, 100);
    entry.qp_model_scale = columns.real("QPOffsetModelScale", -10, 10);
  }
  if (layout.chroma_offsets) {
    entry.cb_qp_offset = columns.integer("CbQPoffset", -12, 12);
    entry.cr_qp_offset = columns.integer("CrQPoffset", -12, 12);
  }
  entry.qp_factor = columns.real("QPfactor", 0, 100);
  entry.tc_offset_div2 = columns.integer("tcOffsetDiv2", -6, 6);
  entry.beta_offset_div2 = columns.integer("betaOffsetDiv2", -6, 6);
  entry.temporal_id = columns.integer("temporal_id", 0, 6);
  entry.active_references = columns.integer("#ref_pics_active", 0, kMaxReferences - 1);
  entry.references = read_references(columns);
  skip_inter_rps(columns);
  if (!columns.done()) throw Error(fmt::format("the line should end after column {}", columns.position()));
  return entry;
}

}  // namespace

GopEntry parse_gop_line(std::string_view line) {
  // The counts in a line make it fit only one layout. If it fits none, the one that got furthest was meant.
  std::string complaint;
  std::size_t furthest = 0;
  for (const Layout layout : {Layout{true, true}, Layout{false, true}, Layout{false, false}}) {
    Columns columns(line);
    try {
      return read_entry(columns, layout);
    } catch (const Error& error) {
      if (complaint.empty() || columns.position() > furthest) {
        complaint = error.what();
        furthest = columns.position();
      }
    }
  }
  throw Error(complaint);
}

std::string format_gop_line(const GopEntry& entry) {
  std::string line = fmt::format(
      "{} {} {} {} {} {} {} {} {} {} {} {} {}", kTypeLetters[static_cast<std::size_t>(entry.type)], entry.poc,
      entry.qp_offset, entry.qp_model_offset, entry.qp_model_scale, entry.cb_qp_offset, entry.cr_qp_offset,
      entry.qp_factor, entry.tc_offset_div2, entry.beta_offset_div2, entry.temporal_id,
      entry.active_references, entry.references.size());
  for (const int delta : entry.references) line += fmt::format(" {}", delta);
  return line + " 0";
}

}  // namespace wavetile::api
