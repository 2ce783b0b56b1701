// What every file of a module sees in place of ChampSim's machine. It must build as C++14.
//
// figures.hpp is written for each build, and defines:
//   WB_ADDRESS_TYPES   the tree has champsim::address, as since 2024
//   WB_CHAMPIONSHIP    blocks lie in rows and queues have plain fields, as until 2021
//   WB_OLD_NAMES       LOAD and its like are macros, as until 2023
//   WB_USES_STD        the tree says `using namespace std`
//   WB_LINE_BITS, WB_PAGE_BITS, WB_CORES, and the shapes that the module names, such as LLC_SET
//   WB_CACHE_MEMBERS, WB_CORE_MEMBERS: declarations of the members that the module defines
#pragma once

#include "figures.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <climits>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <deque>
#include <functional>
#include <iomanip>
#include <iostream>
#include <limits>
#include <list>
#include <map>
#include <memory>
#include <numeric>
#include <queue>
#include <string>
#include <unistd.h>
#include <vector>
#if __cplusplus >= 201703L
#include <bitset>
#include <optional>
#endif
#if WB_CHAMPIONSHIP
#include <random>
#include <set>
#endif

#if WB_ADDRESS_TYPES
#include "access_type.h"
#include "address.h"
#include "block.h"
#include "champsim.h"
#include "chrono.h"
#include "instruction.h"
#else
#include "adapter/plain_types.hpp"
#endif

#include "adapter/machine.hpp"
#include "macros.hpp"
