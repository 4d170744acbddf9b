// Memory for large arrays that are accessed at random, on huge pages where Linux grants them.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace f4 {

template <class T>
struct HugePages {
  using value_type = T;
  static constexpr size_t page = size_t{1} << 21;

  HugePages() = default;
  template <class Other>
  HugePages(const HugePages<Other>&) {}

  static bool is_large(size_t count) { return count * sizeof(T) >= page / 4; }

  T* allocate(size_t count) {
    if (!is_large(count)) return std::allocator<T>().allocate(count);
    const size_t bytes = (count * sizeof(T) + page - 1) / page * page;
    void* memory = ::operator new(bytes, std::align_val_t{page});
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }

  void deallocate(T* memory, size_t count) {
    if (!is_large(count)) return std::allocator<T>().deallocate(memory, count);
    ::operator delete(memory, std::align_val_t{page});
  }

  bool operator==(const HugePages&) const { return true; }
  bool operator!=(const HugePages&) const { return false; }
};

template <class T>
using LargeVector = std::vector<T, HugePages<T>>;

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace f4
