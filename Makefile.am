ACLOCAL_AMFLAGS = -I m4
INCLUDE_FLAGS = -I$(srcdir)/sram -I$(srcdir)/engine -I$(srcdir)/src -I$(srcdir)/src/model -I$(srcdir)/src/recorder
AM_CPPFLAGS = -D_GNU_SOURCE $(INCLUDE_FLAGS) -DPKGLIBEXECDIR='"$(pkglibexecdir)"' $(GSL_CFLAGS) $(SIMULATOR_CFLAGS)
# Without contraction, a seed gives the same figures on every processor.
PLAIN_CFLAGS = -std=c11 -Wall -Wextra -ffp-contract=off
AM_CFLAGS = $(PLAIN_CFLAGS) -pthread $(STRICT_FLAGS) $(SANITIZER_FLAGS)

include engine/local.am

# The simulator

bin_PROGRAMS = warmbit
pkginclude_HEADERS += src/model/warmbit/part.h src/model/warmbit/plugin.h src/recorder/warmbit/region.h
noinst_LIBRARIES = libsimulator.a
libsimulator_a_SOURCES = \
	src/base/clock.h src/base/compression.c src/base/compression.h src/base/conveyor.c src/base/conveyor.h \
	src/base/cpu.h src/base/executable.c src/base/executable.h src/base/failure.c src/base/failure.h \
	src/base/hash.h src/base/ini_file.c src/base/ini_file.h src/base/interrupt.c src/base/interrupt.h \
	src/base/json.c src/base/json.h src/base/memory.c src/base/memory.h src/base/output_file.c \
	src/base/output_file.h src/base/pool.c src/base/pool.h src/base/quantity.c src/base/quantity.h \
	src/base/text_builder.h src/base/text_file.c src/base/text_file.h src/base/words.c src/base/words.h \
	src/recorder/session.h src/recorder/words.h \
	src/source/block.c src/source/block.h src/source/block_cost.c src/source/block_cost.h src/source/form.h \
	src/source/live/cut.c src/source/live/cut.h src/source/live/drain.c src/source/live/drain.h \
	src/source/live/live.h src/source/live/recorders.c src/source/live/recorders.h src/source/live/spool.c \
	src/source/live/spool.h src/source/slice.c src/source/slice.h src/source/source.h src/source/symbols.c \
	src/source/symbols.h src/source/trace/champsim.c src/source/trace/champsim.h \
	src/source/trace/trace_blocks.c src/source/trace/trace_blocks.h src/source/trace/trace_reader.c \
	src/source/trace/trace_reader.h src/source/trace/trace_writer.c src/source/trace/trace_writer.h \
	src/source/trace/unpacker.c src/source/trace/unpacker.h src/source/x86/x86.h \
	src/source/live/recorder_files.c src/source/live/recorder_files.h \
	src/source/recording/block_reader.c src/source/recording/block_writer.c src/source/recording/chunk_file.c \
	src/source/recording/chunk_file.h src/source/recording/columns.c src/source/recording/columns.h \
	src/source/recording/fields.c src/source/recording/fields.h src/source/recording/little_endian.h \
	src/source/recording/read_ahead.c src/source/recording/read_ahead.h src/source/recording/reader.c \
	src/source/recording/reader.h src/source/recording/segment.h src/source/recording/stored_blocks.h \
	src/source/recording/word_codec.h src/source/recording/word_decoder.c src/source/recording/word_encoder.c \
	src/source/recording/writer.c src/source/recording/writer.h \
	src/model/branch/bimodal.c src/model/branch/branch_unit.c src/model/branch/branch_unit.h \
	src/model/branch/counters.h src/model/branch/folded_history.h src/model/branch/gshare.c \
	src/model/branch/gshare.h src/model/branch/hybrid.c src/model/branch/ittage.c src/model/branch/local.c \
	src/model/branch/perceptron.c src/model/branch/perfect.c src/model/branch/tage.c \
	src/model/branch/tage_sc_l.c src/model/branch/target_cache.c src/model/calendar.c src/model/calendar.h \
	src/model/chips/chip.h src/model/chips/golden_cove.c src/model/chips/skylake.c src/model/chips/zen4.c \
	src/model/config/champsim/core.c src/model/config/champsim/document.c src/model/config/champsim/document.h \
	src/model/config/champsim/dram.c src/model/config/champsim/generation.c \
	src/model/config/champsim/generation.h src/model/config/champsim/import.c src/model/config/champsim/import.h \
	src/model/config/champsim/gathering.c src/model/config/champsim/inheritance.c \
	src/model/config/champsim/level.c src/model/config/champsim/memory_system.c \
	src/model/config/champsim/modules.c src/model/config/champsim/reader.c src/model/config/champsim/reader.h \
	src/model/config/champsim/wiring.c src/model/config/champsim/wiring.h src/model/config/config.c \
	src/model/config/config.h src/model/config/machine_file.c src/model/config/machine_file.h \
	src/model/config/overruled.c src/model/config/overruled.h \
	src/model/config/parameters.c src/model/config/parameters.h src/model/config/presets.c \
	src/model/config/presets.h src/model/config/shape.c src/model/config/shape.h src/model/core/commit.h \
	src/model/core/core.h src/model/core/core_setup.c src/model/core/decode.c src/model/core/decode.h \
	src/model/core/execute.h src/model/core/fetch.h src/model/core/load_store.h \
	src/model/core/op_cache_warming.c src/model/core/pipeline.c src/model/core/pipeline.h \
	src/model/core/rename.h src/model/core/resources.h src/model/core/simple_pipeline.c \
	src/model/core/stall_sites.c src/model/core/stall_sites.h src/model/counters.c src/model/counters.h \
	src/model/inventory.c src/model/inventory.h src/model/machine.c src/model/machine.h \
	src/model/memory/backing.h src/model/memory/cache.c src/model/memory/cache.h \
	src/model/memory/cache_claims.c src/model/memory/cache_claims.h \
	src/model/memory/cache_setup.c src/model/memory/cache_setup.h src/model/memory/cache_variants.c \
	src/model/memory/cache_variants.h src/model/memory/dram.c src/model/memory/dram.h \
	src/model/memory/hierarchy.c src/model/memory/hierarchy.h src/model/memory/page_map.h \
	src/model/memory/prefetch_port.c src/model/memory/prefetch_port.h src/model/memory/scan.h \
	src/model/memory/tag_array.c src/model/memory/tag_array.h src/model/memory/walker.c \
	src/model/memory/walker.h src/model/parts/first_interface.c src/model/parts/first_interface.h \
	src/model/parts/crashes.c src/model/parts/crashes.h src/model/parts/culprit.c src/model/parts/culprit.h \
	src/model/parts/loader.c src/model/parts/loader.h src/model/parts/parts.c src/model/parts/parts.h \
	src/model/parts/setup.c src/model/parts/setup.h src/model/prefetch/berti.c src/model/prefetch/dcu.c \
	src/model/prefetch/dcu.h src/model/prefetch/ip_stride.c src/model/prefetch/next_line.c \
	src/model/prefetch/spp.c src/model/prefetch/stream.c src/model/prefetch/streamer.c \
	src/model/replacement/brrip.c src/model/replacement/chance.h src/model/replacement/drrip.c \
	src/model/replacement/fifo.c src/model/replacement/hawkeye.c src/model/replacement/random.c \
	src/model/replacement/rrip.h src/model/replacement/ship.c src/model/replacement/srrip.c \
	src/model/replacement/tree_plru.c src/model/warming/dcu_ahead.c src/model/warming/dcu_ahead.h \
	src/model/warming/direct_warming.c src/model/warming/direct_warming.h src/model/warming/filtered_batch.h \
	src/model/warming/pass_list.c src/model/warming/pass_list.h src/model/warming/lower_levels.c src/model/warming/lower_levels.h \
	src/model/warming/plain_level.h src/model/warming/plain_warming.c \
	src/model/warming/plain_warming.h src/model/warming/references.c src/model/warming/references.h \
	src/model/warming/repeat_filter.c src/model/warming/repeat_filter.h src/model/warming/request_log.c \
	src/model/warming/request_log.h src/model/warming/sealed_warming.c src/model/warming/sealed_warming.h \
	src/model/warming/vector_filter.c src/model/warming/vector_filter.h src/model/warming/warmer.c \
	src/model/warming/warmer.h src/model/warming/warming_group.c src/model/warming/warming_group.h \
	src/run/estimates/allowances.c src/run/estimates/allowances.h src/run/estimates/estimates.c \
	src/run/estimates/estimates.h src/run/estimates/hot_functions.c src/run/estimates/hot_functions.h \
	src/run/estimates/hot_stall_sites.c src/run/estimates/hot_stall_sites.h src/run/estimates/scores.c \
	src/run/estimates/scores.h src/run/estimates/warnings.c src/run/estimates/warnings.h src/run/experiment.c \
	src/run/experiment.h src/run/lane.c src/run/lane.h src/run/machines/counts.c src/run/machines/counts.h \
	src/run/machines/team.c src/run/machines/team.h src/run/machines/twin.c src/run/machines/twin.h \
	src/run/region.c src/run/region.h src/run/sampling.c src/run/sampling.h src/run/select/describer.c \
	src/run/select/describer.h src/run/select/glimpses.c src/run/select/glimpses.h src/run/select/history.c \
	src/run/select/history.h src/run/select/last_touches.c src/run/select/last_touches.h \
	src/run/select/lead_ins.c src/run/select/lead_ins.h src/run/select/lookahead.c src/run/select/lookahead.h \
	src/run/select/selection.c src/run/select/selection.h src/run/select/trail.c src/run/select/trail.h \
	src/run/simulation.c src/run/simulation.h src/run/steering.c src/run/steering.h src/run/step.h \
	src/run/workload.c src/run/workload.h \
	src/report/stored_pairing.c src/report/stored_pairing.h src/run/estimates/pairing.c src/run/estimates/pairing.h \
	src/report/recording_facts.c src/report/recording_facts.h src/run/recording_maker.c src/run/recording_maker.h \
	src/source/recording/replay.c src/source/recording/replay.h \
	src/source/recording/run_records.c src/source/recording/run_records.h \
	src/run/backlog.c src/run/backlog.h src/run/event_queue.c src/run/event_queue.h \
	src/run/machines/cold_gauge.c src/run/machines/cold_gauge.h src/run/scout.c src/run/scout.h \
	src/plan/bb_reader.c src/plan/plan.c src/plan/plan.h src/plan/plan_file.c src/plan/plan_file.h \
	src/plan/profiler.c src/plan/simpoint_files.c src/plan/simpoint_files.h src/plan/survey.c \
	src/plan/vectors.c src/plan/vectors.h \
	src/report/comparison_result.c src/report/count_tables.c src/report/csv.c src/report/csv.h \
	src/report/figures.c src/report/figures.h src/report/html.c src/report/html.h src/report/plot.c \
	src/report/plot.h src/report/progress.c src/report/progress.h src/report/result.c src/report/result.h \
	src/report/run_charts.c src/report/run_charts.h src/report/run_counts.c src/report/run_counts.h \
	src/report/run_result.c src/report/table.c src/report/table.h src/report/tables.c src/report/text.c \
	src/report/text.h src/report/validation_result.c \
	src/study/command_names.c src/study/command_names.h src/study/fingerprint.c src/study/fingerprint.h \
	src/study/inputs.c src/study/inputs.h src/study/libraries.c src/study/libraries.h src/study/staleness.c \
	src/study/staleness.h src/study/recordings.c src/study/recordings.h src/study/workload_jobs.c \
	src/study/workload_jobs.h src/request/recorded_jobs.c src/request/recorded_jobs.h \
	src/study/job.c src/study/job.h src/study/local.c src/study/mean.c src/study/mean.h src/study/merge.c \
	src/study/merge.h src/study/runners.h src/study/slurm.c src/study/study.c src/study/study.h \
	src/study/trace_folder.c src/study/trace_folder.h src/study/weights.c src/study/weights.h \
	src/request/designs.c src/request/designs.h src/request/options.c src/request/options.h \
	src/request/planning.c src/request/planning.h src/request/study_jobs.c src/request/study_jobs.h \
	src/request/trials.c src/request/trials.h \
	src/cli/commands.h src/cli/compare.c src/cli/machine.c src/cli/profile.c src/cli/record.c src/cli/report.c src/cli/run.c \
	src/cli/simpoint.c src/cli/simulate.c src/cli/simulate.h src/cli/sweep.c src/cli/trace.c \
	src/cli/validate.c
libsimulator_a_SOURCES += \
	src/mix/alone.c src/mix/alone.h src/mix/combination.c src/mix/combination.h src/mix/draws.c src/mix/draws.h \
	src/mix/feed.c src/mix/feed.h src/mix/figures.c src/mix/figures.h src/mix/laps.c src/mix/laps.h \
	src/mix/ledger.c src/mix/ledger.h src/mix/mix.c src/mix/mix.h src/mix/outcome.c src/mix/outcome.h \
	src/mix/pace.c src/mix/pace.h src/mix/parcel.c src/mix/parcel.h src/mix/processor.c src/mix/processor.h \
	src/mix/result.c src/mix/result.h src/mix/runner.c src/mix/runner.h src/mix/sharing.c src/mix/sharing.h \
	src/mix/validation.c src/cli/mix.c src/report/mix_figures.c src/report/mix_tables.c src/report/mix_tables.h \
	src/study/mixes.c src/study/mixes.h \
	src/request/mix_jobs.c src/request/mix_jobs.h src/request/cores.c src/request/cores.h \
	src/model/branch/open_branch.h src/model/building/build.c src/model/building/build.h \
	src/model/building/compiler.c src/model/building/compiler.h src/model/building/recipe.h \
	src/model/building/store.c src/model/building/store.h src/model/champsim/code_text.c \
	src/model/champsim/code_text.h src/model/champsim/glue.c src/model/champsim/glue.h \
	src/model/champsim/hooks.c src/model/champsim/hooks.h src/model/champsim/instance.c \
	src/model/champsim/instance.h src/model/champsim/lacks.c src/model/champsim/lacks.h src/model/champsim/log.c \
	src/model/champsim/log.h src/model/champsim/module.c src/model/champsim/module.h \
	src/model/champsim/sources.c src/model/champsim/sources.h src/model/champsim/tree.c \
	src/model/champsim/tree.h src/model/memory/prefetch_clock.c src/model/memory/prefetch_clock.h \
	src/model/warming/pacer.c src/model/warming/pacer.h

# The headers that --plugin builds with lie in the executable.
ADAPTER_FILES = \
	src/model/champsim/adapter/champsim.hpp src/model/champsim/adapter/classes.hpp \
	src/model/champsim/adapter/hooks.hpp \
	src/model/champsim/adapter/library.hpp src/model/champsim/adapter/machine.hpp \
	src/model/champsim/adapter/plain_types.hpp src/model/champsim/adapter/policy.hpp \
	src/model/champsim/adapter/portless.hpp src/model/champsim/adapter/predictor.hpp \
	src/model/champsim/adapter/prefetcher.hpp src/model/champsim/adapter/setup.h \
	src/model/champsim/adapter/shadow.hpp
nodist_libsimulator_a_SOURCES = embedded_files.c
embedded_files.c: src/model/building/embed $(ADAPTER_FILES) $(pkginclude_HEADERS)
	$(AM_V_GEN)$(SHELL) $^ > $@.part && mv $@.part $@

SIMULATOR_LDADD = libsimulator.a libengine.la $(SIMULATOR_LIBS)
warmbit_SOURCES = src/cli/main.c src/model/parts/stand_ins.c
warmbit_LDADD = $(SIMULATOR_LDADD)

# What both recorders are built from
RING_FILES = \
	src/recorder/catalogue.c src/recorder/catalogue.h src/recorder/ring.c src/recorder/ring.h \
	src/recorder/string_lines.h src/recorder/system_call.h
VALGRIND_FILES = \
	src/recorder/valgrind/instrument.c src/recorder/valgrind/operands.c src/recorder/valgrind/operands.h \
	src/recorder/valgrind/strings.c src/recorder/valgrind/tool.c src/recorder/valgrind/tool.h
VALGRIND_FLAGS = -D_GNU_SOURCE $(INCLUDE_FLAGS) -isystem $(VALGRIND_INCLUDEDIR) -std=gnu11 \
	-DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1

if WITH_RECORDER
libsimulator_a_SOURCES += \
	src/source/live/child.c src/source/live/child.h src/source/live/live.c src/source/live/markers.c \
	src/source/live/markers.h src/source/live/rings.c src/source/live/rings.h src/source/x86/x86.c \
	src/source/x86/x86_class.c src/source/x86/x86_class.h src/source/x86/x86_form.c src/source/x86/x86_form.h
SIMULATOR_LDADD += -lZydis

pkglibexec_PROGRAMS = warmbit-launcher warmbit-native
warmbit_launcher_SOURCES = \
	src/recorder/guard_files.h src/recorder/launcher.c src/base/executable.c src/base/failure.c src/base/memory.c
warmbit_launcher_CFLAGS = $(PLAIN_CFLAGS) $(STRICT_FLAGS)

# It must keep out of the program's addresses, and parts of it run with the program's thread-local storage.
warmbit_native_SOURCES = $(RING_FILES) \
	src/recorder/native/cpuid.c src/recorder/native/cpuid.h src/recorder/native/dispatcher.c \
	src/recorder/native/dispatcher.h src/recorder/native/layout.h src/recorder/native/main.c \
	src/recorder/native/page_waits.c src/recorder/native/page_waits.h src/recorder/native/touch.S \
	src/recorder/native/watch.c src/recorder/native/watch.h \
	src/recorder/native/kernel/locking.c src/recorder/native/kernel/locking.h \
	src/recorder/native/kernel/served_files.c src/recorder/native/kernel/served_files.h \
	src/recorder/native/process.c src/recorder/native/process.h src/recorder/native/regions.c \
	src/recorder/native/regions.h src/recorder/native/stream.c src/recorder/native/stream.h \
	src/recorder/native/switch.S src/recorder/native/switch.h src/recorder/native/thread.h \
	src/recorder/native/turns.c src/recorder/native/turns.h src/recorder/native/vectors.c \
	src/recorder/native/vectors.h src/recorder/native/kernel/clone.c src/recorder/native/kernel/clone.h \
	src/recorder/native/kernel/exec.c src/recorder/native/kernel/exec.h src/recorder/native/kernel/futex.c \
	src/recorder/native/kernel/futex.h src/recorder/native/kernel/mappings.c src/recorder/native/kernel/mappings.h \
	src/recorder/native/kernel/own_files.c src/recorder/native/kernel/own_files.h src/recorder/native/kernel/rseq.c \
	src/recorder/native/kernel/rseq.h src/recorder/native/kernel/signal_frame.c \
	src/recorder/native/kernel/signal_frame.h src/recorder/native/kernel/signals.c \
	src/recorder/native/kernel/signals.h src/recorder/native/kernel/system_calls.c \
	src/recorder/native/kernel/system_calls.h src/recorder/native/load/loader.c src/recorder/native/load/loader.h \
	src/recorder/native/load/program.c src/recorder/native/load/program.h src/recorder/native/load/vdso.c \
	src/recorder/native/load/vdso.h src/recorder/native/translate/block_reader.c \
	src/recorder/native/translate/block_reader.h src/recorder/native/translate/builder.h \
	src/recorder/native/translate/cache.c src/recorder/native/translate/cache.h \
	src/recorder/native/translate/decoder.c src/recorder/native/translate/decoder.h \
	src/recorder/native/translate/edges.c src/recorder/native/translate/emitter.c \
	src/recorder/native/translate/emitter.h src/recorder/native/translate/helpers.c \
	src/recorder/native/translate/helpers.h src/recorder/native/translate/lookup.c \
	src/recorder/native/translate/lookup.h src/recorder/native/translate/operands.c \
	src/recorder/native/translate/strings.c src/recorder/native/translate/strings.h \
	src/recorder/native/translate/translator.c src/recorder/native/translate/translator.h
warmbit_native_CFLAGS = $(PLAIN_CFLAGS) $(STRICT_FLAGS) -fPIE -fno-stack-protector
$(warmbit_native_OBJECTS): override CFLAGS := $(filter-out -fstack-protector%,$(CFLAGS))
warmbit_native_LDFLAGS = -pie -Wl,-z,now
warmbit_native_LDADD = -lZydis
else
libsimulator_a_SOURCES += src/source/live/no_recorder.c src/source/x86/no_decoder.c
endif

if WITH_VALGRIND
# A Valgrind tool has no libc and a fixed address, so the user's CFLAGS (hardening, PIE) must not reach it.
pkglibexec_SCRIPTS = warmbit-recorder
warmbit-recorder: $(RING_FILES) $(VALGRIND_FILES) src/recorder/session.h src/recorder/words.h src/base/hash.h
	$(AM_V_CCLD)$(CC) $(VALGRIND_FLAGS) -O2 -Wall -Wextra $(STRICT_FLAGS) \
		-fno-stack-protector -fno-strict-aliasing -fno-builtin -fno-pie -U_FORTIFY_SOURCE $(filter %.c,$^) -o $@ \
		-no-pie -static -nodefaultlibs -nostartfiles -u _start -Wl,--build-id=none \
		-Wl,-Ttext-segment=$(VALGRIND_LOAD_ADDRESS) -Wl,--wrap=vgPlain_di_notify_mmap $(VALGRIND_LIBS)
endif

# The manual page and the presets come from the program's own tables.

man1_MANS = warmbit.1
presetsdir = $(pkgdatadir)/machines
presets_DATA = modern.ini simplescalar.ini mrrl.ini skylake.ini golden-cove.ini zen4.ini
completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = src/cli/completion/warmbit
dist_doc_DATA = README.md
manualdir = $(docdir)/docs
dist_manual_DATA = \
	docs/architecture.md docs/champsim.md docs/embedding.md docs/first-study.md docs/formats.md docs/glossary.md \
	docs/machines.md docs/method.md docs/mixes.md docs/papers.md \
	docs/parts.md docs/recorder.md docs/results.md docs/studies.md docs/usage.md \
	docs/page.png

warmbit.1: src/cli/manual/make-page src/cli/manual/head.man src/cli/manual/tail.man warmbit$(EXEEXT)
	$(AM_V_GEN)$(SHELL) $(srcdir)/src/cli/manual/make-page ./warmbit$(EXEEXT) > $@.part && mv $@.part $@
$(presets_DATA): warmbit$(EXEEXT)
	$(AM_V_GEN)./warmbit$(EXEEXT) machine $(@:.ini=) > $@.part && mv $@.part $@

CLEANFILES = embedded_files.c warmbit-recorder warmbit.1 $(presets_DATA)
EXTRA_DIST = src/model/building/embed $(ADAPTER_FILES) bootstrap engine/libwarmbit.sym $(VALGRIND_FILES) \
	src/cli/manual/head.man src/cli/manual/make-page src/cli/manual/tail.man \
	examples/embed/after.c examples/embed/before.c examples/embed/toy_cpu.h examples/plugins/buddy.c \
	examples/plugins/last_outcome.c examples/plugins/lip.c examples/plugins/region.c \
	examples/plugins/unbounded.cpp examples/systemc/model.cpp

include tests/local.am
