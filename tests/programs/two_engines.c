/* Two engines in two threads must each give what one gives alone. */
#include <pthread.h>
#include <warmbit/engine.h>

static void *estimate(void *result)
{
    wb_bank *const bank = wb_bank_new();
    wb_sram *const sram = wb_sram_new(bank, "table", 16, 1);
    const wb_config config = wb_config_default();
    wb_engine *engine;
    if (wb_engine_new(&config, bank, &engine) != WB_OK)
        return NULL;
    for (size_t i = 0; i < 1000000; i++) {
        if (wb_engine_step(engine).mode == WB_DETAILED)
            wb_sram_touch(sram, i % 16);
        wb_engine_record(engine, 100, &(double){(double)(100 + i % 97)});
    }
    wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, result);
    wb_engine_free(engine);
    wb_bank_free(bank);
    return NULL;
}

int main(void)
{
    wb_estimate alone = {0}, together[2] = {{0}};
    pthread_t threads[2];
    estimate(&alone);
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, estimate, &together[i]);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return !(alone.high > alone.low && together[0].high == alone.high && together[1].high == alone.high);
}
