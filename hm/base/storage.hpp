// Memory of a picture's size. What is freed is used again at once, so nothing else needs a pool.
#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>

namespace wavetile::hm {

/// Aligned to 64 bytes, and on large pages if that pays. Any thread may take, and any give back.
void* take_memory(std::size_t bytes);

/// Gives back what take_memory() returned, wherever in it the owner points.
struct FreeStorage {
  void operator()(const void* /*inside*/) const;
  void* start = nullptr;
  std::size_t bytes = 0;
};

template <class Value>
using Storage = std::unique_ptr<Value[], FreeStorage>;

/// Values start undefined. The result points `origin` values into the memory.
template <class Value>
Storage<Value> make_storage(std::size_t count, std::size_t origin = 0) {
  static_assert(std::is_trivially_copyable_v<Value>);
  void* start = take_memory(count * sizeof(Value));
  return {static_cast<Value*>(start) + origin, FreeStorage{start, count * sizeof(Value)}};
}

}  // namespace wavetile::hm
