// Reads, decodes and converts the next frames while the encoder works.
#pragma once

#include <exception>
#include <future>
#include <thread>
#include <vector>

#include "app/channel.hpp"
#include "app/io/input.hpp"

namespace wavetile::app {

class ReadAhead {
 public:
  /// `workers` are the encoder's. With one, each frame is read when it is asked for.
  ReadAhead(Input& input, int workers);
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead();

  /// Valid until the next call. Null at the end, and then the input is no longer in use.
  const Frame* next();
  /// Whether next() may have to wait for a pipe's writer for longer than `patience`. Without a thread that
  /// cannot be known, so it holds for every pipe.
  bool may_stall(std::chrono::milliseconds patience);
  /// Input that goes bad half-way just ends, so that the work so far is kept. This then tells why.
  [[nodiscard]] const std::string& input_error() const { return input_error_; }

 private:
  struct Slot {
    Frame frame;
    std::future<void> conversion;  ///< after the frame, so that it ends before that goes
  };

  bool read(Slot& slot);
  void read_all();

  Input& input_;
  const bool converts_in_parallel_;
  std::vector<Slot> slots_;
  Channel<Slot*> spare_{slots_.size()};
  Channel<Slot*> filled_{slots_.size()};
  Slot* lent_ = nullptr;
  std::string input_error_;
  std::exception_ptr failure_;
  std::thread reader_;
};

}  // namespace wavetile::app
