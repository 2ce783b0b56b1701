// It follows the module, and so sees its macros. Those of CRC-2 size their tables themselves.
#if defined(LLC_SETS) && defined(LLC_WAYS)
const long warmbit::fixed_sets = LLC_SETS, warmbit::fixed_ways = LLC_WAYS;
#elif defined(LLC_SET) && defined(LLC_WAY) && !WB_OLD_NAMES
const long warmbit::fixed_sets = LLC_SET, warmbit::fixed_ways = LLC_WAY;
#else
const long warmbit::fixed_sets = 0, warmbit::fixed_ways = 0;
#endif
