#include "encoder/base/source_frame.hpp"

#include <cstring>

namespace wavetile::encoder {
namespace {

template <class Input, class Pixel>
void convert_row(const std::uint8_t* bytes, int depth, int width, Pixel* to) {
  const int up = std::max(hm::kBitDepth<Pixel> - depth, 0);
  const int down = std::max(depth - hm::kBitDepth<Pixel>, 0);
  for (int x = 0; x < width; ++x) {
    Input sample;
    std::memcpy(&sample, bytes + x * sizeof(Input), sizeof(Input));
    to[x] = std::min(((sample << up) + (1 << down >> 1)) >> down, int{hm::kMaxSample<Pixel>});
  }
}

/// One plane of the caller's picture.
template <class Pixel>
struct InputPlane {
  InputPlane(const Config& config, const Picture& picture, int component)
      : depth(config.input_bit_depth),
        area(hm::Sampling(config.input_chroma_format).of({0, 0, config.width, config.height}, component)),
        bytes(static_cast<const std::uint8_t*>(picture.planes[component])),
        stride(picture.strides[component]) {}

  /// Below the picture, its last row repeats.
  void read(int y, Pixel* to) const {
    const std::uint8_t* row = bytes + std::min(y, area.height - 1) * stride;
    if (depth > 8) {
      convert_row<std::uint16_t>(row, depth, area.width, to);
    } else if (sizeof(Pixel) > 1) {
      convert_row<std::uint8_t>(row, 8, area.width, to);
    } else {
      std::memcpy(to, row, area.width);
    }
  }

  /// Row `y` of the plane at another size. Samples lie on the left of their cells, and between their rows.
  void resample(int y, const hm::Rect& size, Pixel* to) const {
    y = std::min(y, size.height - 1);
    std::vector<Pixel> upper(area.width);
    std::vector<Pixel> lower(area.width);
    read(y * area.height / size.height, upper.data());
    read(((y + 1) * area.height - 1) / size.height, lower.data());
    const auto at = [&](int x) {
      x = std::clamp(x, 0, area.width - 1);
      return upper[x] + lower[x];
    };
    for (int x = 0; x < size.width; ++x) {
      const int sum = size.width < area.width   ? at(2 * x - 1) + 2 * at(2 * x) + at(2 * x + 1)
                      : size.width > area.width ? 2 * (at(x / 2) + at((x + 1) / 2))
                                                : 4 * at(x);
      to[x] = static_cast<Pixel>((sum + 4) >> 3);
    }
  }

  int depth;
  hm::Rect area;
  const std::uint8_t* bytes;
  std::ptrdiff_t stride;
};

void check_message(const Config& config, const Message& message) {
  // Timing, filler, parameter sets, hashes and nesting describe the coding, or must stand in a certain place.
  constexpr std::array kOwnTypes{0, 1, 3, 129, 130, 132, 133};
  if (message.payload.empty()) throw Error("a picture's message is empty");
  if (message.type == Message::kDolbyVisionRpu) {
    if (!config.dolby_vision) throw Error("a picture has a Dolby Vision RPU, which needs DolbyVision=1");
    if (message.payload.back() == 0) throw Error("a Dolby Vision RPU ends in a zero byte");
  } else if (message.type < 0 || message.type > UINT16_MAX ||
             std::ranges::count(kOwnTypes, message.type) > 0) {
    throw Error("an SEI message of type " + std::to_string(message.type) +
                " cannot be attached to a picture");
  }
}

}  // namespace

void check_picture(const Config& config, const Picture& picture) {
  const hm::Sampling sampling(config.input_chroma_format);
  for (int component = 0; component < sampling.components(); ++component) {
    const int width = config.width >> sampling.shift_x(component);
    if (picture.planes[component] == nullptr ||
        std::abs(picture.strides[component]) < std::ptrdiff_t{width} * (config.input_bit_depth > 8 ? 2 : 1))
      throw Error("a picture's plane is missing, or its stride is shorter than a row");
  }
  for (const Message& message : picture.messages) check_message(config, message);
  if (std::ranges::count(picture.messages, Message::kDolbyVisionRpu, &Message::type) > 1)
    throw Error("a picture has more than one Dolby Vision RPU");
}

template <class Pixel>
void import_band(const Config& config, const Picture& picture, int margin, int band, hm::Image<Pixel>& to) {
  for (int component = 0; component < to.sampling.components(); ++component) {
    const InputPlane<Pixel> input(config, picture, component);
    const hm::Rect size = to.sampling.of({0, 0, config.width, config.height}, component);
    const int shift = to.sampling.shift_y(component);
    hm::Plane<Pixel>& plane = to[component];
    const int first = band * kImportBandRows >> shift;
    const int end = std::min(first + (kImportBandRows >> shift), plane.height());
    for (int y = first; y < end; ++y) {
      Pixel* row = plane.row(y);
      if (component > 0 && config.input_chroma_format == ChromaFormat::yuv400) {
        std::fill_n(row, size.width, 1 << (hm::kBitDepth<Pixel> - 1));
      } else if (size == input.area) {
        input.read(y, row);
      } else {
        input.resample(y, size, row);
      }
      std::fill(row + size.width, row + plane.width(), row[size.width - 1]);
    }
    plane.extend(0, first, plane.width(), end - first, margin >> shift);
  }
}

WAVETILE_INSTANTIATE_FUNCTION(import_band);

}  // namespace wavetile::encoder
