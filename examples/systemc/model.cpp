// A SystemC model sampled by Warmbit: a core that calls a cache through a port, and waits for what it takes.
// Skipped intervals run functionally and never reach the kernel. With the argument "full", nothing is
// skipped.
//
//     c++ -O2 model.cpp $(pkg-config --cflags --libs warmbit systemc) -o model
#include "../embed/toy_cpu.h"

#include <cstdio>
#include <memory>
#include <string>
#include <systemc>
#include <warmbit/engine.h>

namespace
{

constexpr int interval = 250, instructions = PROGRAM_INSTRUCTIONS / 3;

sc_core::sc_time cycles(int count)
{
    return {static_cast<double>(count), sc_core::SC_NS};
}

struct memory_interface : virtual sc_core::sc_interface {
    virtual void read(uint32_t address) = 0;
};

class cache : public sc_core::sc_module, public memory_interface
{
  public:
    cache(const sc_core::sc_module_name &name, wb_bank *bank)
        : sc_module(name), tags(wb_sram_new(bank, this->name(), lines, sizeof(uint32_t)))
    {
    }

    void read(uint32_t address) override
    {
        const uint32_t line = address / line_bytes;
        auto *const tag = static_cast<uint32_t *>(wb_sram_at(tags, line % lines));
        if (*tag != line + 1)
            wait(cycles(miss_cycles));
        *tag = line + 1;
    }

  private:
    static constexpr int lines = 512, line_bytes = 32, miss_cycles = 30;
    wb_sram *tags;
};

class core : public sc_core::sc_module
{
  public:
    sc_core::sc_port<memory_interface> memory;
    SC_HAS_PROCESS(core);

    core(const sc_core::sc_module_name &name, wb_engine *sampler) : sc_module(name), engine(sampler)
    {
        SC_THREAD(run);
    }

  private:
    wb_engine *engine;
    std::unique_ptr<toy_cpu> cpu = std::make_unique<toy_cpu>();

    void run()
    {
        for (int done = 0; done < instructions; done += interval) {
            const bool detailed = wb_engine_step(engine).mode == WB_DETAILED;
            const double start = sc_core::sc_time_stamp() / cycles(1);
            for (int i = 0; i < interval; i++) {
                const toy_event event = toy_execute(cpu.get());
                if (detailed && event.loads)
                    memory->read(event.address);
            }
            if (detailed)
                wait(cycles(interval));
            const double elapsed = sc_core::sc_time_stamp() / cycles(1) - start;
            wb_engine_record(engine, interval, &elapsed);
        }
    }
};

} // namespace

int sc_main(int count, char *arguments[])
{
    const std::unique_ptr<wb_bank, decltype(&wb_bank_free)> bank(wb_bank_new(), wb_bank_free);
    cache data_cache("data_cache", bank.get());

    wb_config config = wb_config_default();
    config.method = count > 1 && std::string(arguments[1]) == "full" ? WB_METHOD_FULL : WB_METHOD_TRANSPARENT;
    config.fraction = 0.25;
    config.interval_instructions = interval;
    wb_engine *engine = nullptr;
    if (wb_engine_new(&config, bank.get(), &engine) != WB_OK)
        return 1;

    core processor("core", engine);
    processor.memory(data_cache);
    sc_core::sc_start();

    wb_estimate cpi;
    wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &cpi);
    std::printf("CPI %.4f from %.4f to %.4f\n", cpi.value, cpi.low, cpi.high);
    wb_engine_free(engine);
    return 0;
}
