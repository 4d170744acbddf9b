// Threads that live for one job, so none of them ever spins.
#pragma once

#include <future>
#include <vector>

namespace f4 {

// Runs `work` on that many threads, the caller's among them, and passes on what any of them threw.
template <class Work>
void in_parallel(size_t threads, const Work& work) {
  std::vector<std::future<void>> helpers;
  for (size_t i = 1; i < threads; ++i) helpers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& helper : helpers) helper.get();
}

}  // namespace f4
