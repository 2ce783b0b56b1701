// For a module that is no prefetcher.
#pragma once

#include "adapter/shadow.hpp"

namespace warmbit
{
std::size_t busy_mshrs()
{
    return 0;
}

std::size_t queued_prefetches()
{
    return 0;
}

bool prefetch(uint64_t, int, uint32_t, uint64_t)
{
    return false;
}
} // namespace warmbit
