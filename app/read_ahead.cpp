#include "app/read_ahead.hpp"

namespace wavetile::app {

ReadAhead::ReadAhead(Input& input, int workers)
    : input_(input),
      converts_in_parallel_(workers >= kWorkersForParallelConversion),
      slots_(input.reading_plan().frames.count_for(workers)) {
  if (workers == 1) return;
  for (Slot& slot : slots_) spare_.push(&slot);
  reader_ = std::thread([this] { read_all(); });
}

ReadAhead::~ReadAhead() {
  if (!reader_.joinable()) return;
  input_.file().abandon();
  spare_.close();
  reader_.join();
}

bool ReadAhead::read(Slot& slot) {
  try {
    if (!input_.read(slot.frame)) return false;
    if (converts_in_parallel_ && slot.frame.conversion) {
      slot.conversion = std::async(std::launch::async, [this, &slot] { input_.complete(slot.frame); });
    } else {
      input_.complete(slot.frame);
    }
    return true;
  } catch (const std::runtime_error& error) {
    input_error_ = error.what();
    return false;
  }
}

void ReadAhead::read_all() {
  try {
    while (const std::optional<Slot*> slot = spare_.pop()) {
      if (!read(**slot)) break;
      filled_.push(*slot);
    }
  } catch (...) {
    failure_ = std::current_exception();
  }
  filled_.close();
}

bool ReadAhead::may_stall(std::chrono::milliseconds patience) {
  return input_.file().is_pipe() && !(reader_.joinable() && filled_.is_ready_within(patience));
}

const Frame* ReadAhead::next() {
  if (!reader_.joinable()) return read(slots_[0]) ? &slots_[0].frame : nullptr;
  if (lent_ != nullptr) spare_.push(lent_);
  lent_ = filled_.pop().value_or(nullptr);
  if (lent_ != nullptr) {
    if (lent_->conversion.valid()) lent_->conversion.get();
    return &lent_->frame;
  }
  reader_.join();
  if (failure_) std::rethrow_exception(failure_);
  return nullptr;
}

}  // namespace wavetile::app
