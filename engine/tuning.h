/* Every tuned number, with its reason. Published values, capacities and numerical tolerances stand where they
 * are used. Two more are public, in <warmbit/engine.h>: WB_MIN_SAMPLES and WB_WHOLE_REPLAY_FRACTION. */
#ifndef ENGINE_TUNING_H
#define ENGINE_TUNING_H

/* The fraction, if the host gives none */

/* A run this short is simulated in full within seconds. */
static const double exact_instructions = 20e6;
/* Where detailed simulation stops being the larger part of a run's time. */
static const double usual_fraction = 0.01;
/* By now there are enough samples, so their number need only grow as the root of the length. Windows begin
 * here too: in a shorter run they would be too few for an interval. */
static const double long_run_instructions = 1e9;

/* The budget */

/* A debt of this share of the budget so far slows sampling e-fold. Less would make weights uneven, and more
 * would let costly phases overdraw too far. */
static const double debt_share = 0.125;
/* That debt is at least this many samples, so that even the shortest run may overdraw by a few. */
static const double debt_samples = 4;
/* However deep the debt, sampling goes on, and weights stay bounded. */
static const double least_budget_factor = 0.05;
/* A likelier unit is drawn on its own: marks can coincide, and would make it less certain than it need be. */
static const double most_marked_probability = 0.25;

/* The need */

/* The paper sets no cap. This is twice the longest need seen with a 2 MB cache. */
enum { TRANSPARENT_NEED_CAP = 20000 };
/* A guided host has warmed the large structures. What is left is small, and shows at once. */
enum { GUIDED_NEED_WINDOW = 2 };
/* So short a window holds few accesses, and first touches alone would exceed the paper's 0.1%. */
#define GUIDED_NEED_THRESHOLD 0.99
/* What is still cold by then is better served by functional warming than by detailed simulation. */
enum { GUIDED_NEED_CAP = 4 };

/* Guidance */

/* Novelty's weight beside cost. It fades as 1/n in each group, so over a long run it takes less than this. */
static const double novelty_emphasis = 0.5;
/* Keeps a cheap-looking unit's weight within reach when the guess is poor. */
static const double least_relative_cost = 0.25;
/* Novelty is weighed as if this many units had run already, so that it counts from the start. */
static const double head_start_units = 1000;
/* A unit is new if this share of its code, or of its cost's causes, is. Less would split phases by their
 * noise. */
static const double new_share = 0.5;
/* Or if its cost has changed by this factor, past which a group's slope no longer carries over. */
static const double new_cost_factor = 2.4;

/* The estimator */

/* A weight stays below this many times the sum of its own and the mean weight, so no sample rules alone. */
static const double most_weight_growth = 3;
/* In samples: holds back each slope, so that one the samples hardly saw is not extrapolated. */
static const double slope_ridge = 0.003;
/* A sample that alone decides a slope would otherwise widen the interval without bound. */
static const double most_leverage = 0.9;
/* A sample that was measured for certain stands for no other, but still tells something of the slopes. */
static const double certain_sample_influence = 0.5;
/* However well n samples agree, one unit in n may differ by this share. */
static const double unseen_difference = 0.25;

/* Meeting an error bound */

/* Aim below the bound: the width is itself an estimate, and another round costs more than the margin does. */
static const double next_round_margin = 1.5;
/* After a round too small for an interval: enough for a width that the round after can rely on. */
static const double next_round_samples = 120;
/* Beyond this fraction, warm-ups leave so little out that a full simulation is the better buy. */
static const double most_sampled_fraction = 0.5;

/* Hosts */

/* One count is clearly above another at this many times it: an interval's length above the announced one,
 * which each exceeds a little, or the accesses with a replay above those without. */
static const double clear_excess = 1.2;
/* Predictors need no more than this. It bounds the branches that a replaying host must keep, and is a
 * window's shortest lead-in. Warm bits cannot tell whether less would do, since a counter that two branches
 * share can settle into another cycle at the seam. */
static const double predictor_instructions = 10e6;

/* Windows */

/* A host that asks for a larger fraction wants a narrower interval, so more of the start is open. */
static const double open_instructions_per_fraction = 400e9;
/* Strata are shorter if short costly phases are left to chance. This is the variance that a segment may add
 * to the run's cost, over the square of its mean cost, when the run is four times as long as its open start.
 */
static const double tolerated_variance = 0.7;
/* A longer window repays its lead-in better, and has more glimpses to be judged by. A shorter one leaves room
 * for more windows. */
static const double window_per_lead_in = 0.75;
/* Open instructions for each that is simulated in detail, so that the samples of a window seldom overlap. */
static const double open_per_detailed = 8;
/* A host's lead-in lengthens while cold entries may explain more than this share of the cycles. */
static const double tolerated_cold_share = 0.02;
/* A segment is costly at this many times the mean, which a glimpse's noise seldom reaches. */
static const double costly_factor = 4;
/* Segments in a row that make a phase. A lone one is over before anything could open. */
enum { PHASE_SEGMENTS = 2 };

/* The simulator's descriptions. The regression corrects these guesses of cycles, which only steer the draws.
 */

/* A block that a short history did not foretell is mispredicted about every other time. */
static const double surprise_cycles = 10;
/* A line that the probe has not seen lately comes from the second level or beyond. */
static const double new_line_cycles = 4;
/* A page that it has not seen costs a TLB miss, and its line is seldom prefetched. */
static const double new_page_cycles = 20;
/* A load of what was stored a moment ago waits for the store, and twice as long if they only overlap. */
static const double forward_cycles = 2;
/* Misses overlap, so each stalls for about this share of its latency. */
static const double stalling_share = 0.25;
/* The probe looks at runs of this many words: enough to meet a store's load, and few enough to be spread. */
enum { PROBE_WORDS = 32 };
/* It sees one word in this many, which keeps it to a few percent of a run's time. */
enum { PROBE_SHARE = 16 };

/* The simulator's clock for warming */

/* Dropped prefetches beyond those issued, per instruction, that are worth a clock. Fewer change no figure. */
static const double least_excess_drops = 1e-4;
/* Runs of a block that its pace is a mean of: enough to tell how often its branch is wrong, and few enough to
 * follow a phase. */
enum { PACE_MEMORY = 256 };

/* The simulator's lead-in for predictors */

/* About 200,000 instructions, after which most programs mispredict under 0.1 too often in 1,000. */
enum { FIRST_LEAD_IN_BLOCKS = 1 << 15 };
/* The twin gets one part in this many. Its excess is then larger than the bias that is left. */
enum { TWIN_PARTS = 4 };
/* The lead-in doubles if the twin is wrong more often by this much per instruction: 1 or 2% of the cycles.
 */
static const double tolerated_twin_excess = 0.0008;
/* Two sets of predictors seldom differ by this many standard deviations unless a counter has tipped. */
static const double deviations_by_chance = 3;
/* An op cache is small and under LRU, so this many blocks for each of its entries all but renew it. */
enum { OP_CACHE_BLOCKS_PER_ENTRY = 2 };
/* Blocks that must match at a seam. Predictors seldom tell more of a path apart. */
enum { GOOD_MATCH_BLOCKS = 32 };

/* The simulator's windows */

/* The stages' unit. Shorter segments would not repay their glimpses, and longer ones would hide phases. */
enum { SEGMENT_INSTRUCTIONS = 1000000 };
/* Enough to tell a segment's code, for under 1% of it. */
enum { GLIMPSES_PER_SEGMENT = 4, GLIMPSE_INSTRUCTIONS = 2048 };
/* The lead-in, for each line of the last level. That fills it at three misses in 1,000 instructions, and at
 * fewer brings back nearly all lines that will be hit. */
enum { LEAD_IN_PER_LINE = 300 };

/* The simulator's mixes */

/* The shares of a sampled lap that warm the pipelines and queues up, and that are measured. Short samples
 * leave room for more of them. */
static const double lap_warmup_share = 0.15, lap_measured_share = 0.4;
/* The n-th lap is sampled with at least this chance over n. The pace is unknown at first, and a program's
 * start is unlike the rest. */
static const double certain_laps = 5;
/* A core that is ahead of the others or behind makes that up over this many laps, so that none stands still.
 */
static const double catch_up_laps = 2;
/* While warming, the cores take turns so often that all of them together replace one part in this many of the
 * LLC. A part that learns from the order of accesses needs a truer one than LRU does. */
enum { TURNS_PER_PLAIN_LLC = 16, TURNS_PER_LLC = 256 };
/* A core may run as far ahead as all of them take to ask memory for this many lines, which spares most
 * switches. */
static const double overtaken_requests = 0.5;
/* But no further than this, since they may begin to ask at any time. */
enum { LONGEST_LEAD_CYCLES = 500 };
/* How far a sample's cycles usually lie from what its costs predict. */
static const double pace_noise = 0.15;
/* How far a cost's price may move from one sample to the next. The pace then follows the last ten or so. */
static const double pace_drift = 0.03;
/* The part of a sample's error in pace that is taken to last through its phase, and so to shift the cores
 * against each other. The rest is noise. */
static const double lasting_pace_error = 0.25;
/* Samples of the same lap are near each other and not the same, so their errors never cancel entirely. */
static const double most_correlation = 0.98;
/* Lines per cycle that the other cores ask of memory when a usual bus is half full. */
static const double crowded_traffic = 1.0 / 16;

/* The simulator's reports */

/* Less of the cycles or instructions than this is not worth a warning. */
static const double noteworthy_share = 0.005;
/* Time stamps, process ids and hash seeds move a run's length by up to this share, and this much besides. */
static const double rerun_slack_share = 0.01;
static const double rerun_slack_instructions = 20000;
/* Below this share of a speed-up, its interval goes on on a logarithmic scale, and so never reaches 0. */
static const double least_linear_share = 0.5;

#endif
