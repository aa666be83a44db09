// Keeps objects that own device memory for their next user.
#pragma once

#include <algorithm>
#include <list>
#include <memory>
#include <mutex>

namespace wavetile::gpu {

/// Any thread may call, and an object may outlive its pool. Item::clear() runs when the last user lets go.
template <class Item>
class Pool {
 public:
  /// An idle item that `suits`, or else a new one from `arguments`.
  template <class Predicate, class... Arguments>
  std::shared_ptr<Item> take(Predicate suits, Arguments&&... arguments) {
    std::list<Item> taken;
    {
      const std::scoped_lock lock(shelf_->mutex);
      const auto found = std::find_if(shelf_->items.begin(), shelf_->items.end(), suits);
      if (found != shelf_->items.end()) taken.splice(taken.end(), shelf_->items, found);
    }
    if (taken.empty()) taken.emplace_back(std::forward<Arguments>(arguments)...);
    Item* item = &taken.front();
    return {item, [shelf = shelf_, node = std::move(taken)](Item* returned) mutable {
              returned->clear();
              const std::scoped_lock lock(shelf->mutex);
              shelf->items.splice(shelf->items.begin(), node);
            }};
  }

 private:
  struct Shelf {
    std::mutex mutex;
    std::list<Item> items;
  };
  std::shared_ptr<Shelf> shelf_ = std::make_shared<Shelf>();
};

}  // namespace wavetile::gpu
