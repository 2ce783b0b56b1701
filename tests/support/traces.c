#include "support/traces.h"

#include "support/harness.h"

void put_record(FILE *file, bool cloudsuite, made_record record)
{
    uint8_t bytes[96] = {0};
    memcpy(bytes, &record.ip, 8);
    bytes[9] = record.taken;
    memcpy(bytes + 10, record.written, 2);
    memcpy(bytes + (cloudsuite ? 14 : 12), record.read, 4);
    /* In the second slots, since an unused one may come first. */
    memcpy(bytes + (cloudsuite ? 32 : 24), &record.store, 8);
    memcpy(bytes + (cloudsuite ? 64 : 40), &record.load, 8);
    fwrite(bytes, cloudsuite ? 96 : 64, 1, file);
}

void write_loop_trace(const char *path, bool cloudsuite, uint32_t rounds, uint32_t lines)
{
    FILE *const file = fopen(path, "w");
    for (uint32_t i = 0; i < rounds; i++) {
        put_record(file, cloudsuite,
                   (made_record){
                       .ip = 0x400000, .written = {1}, .read = {2}, .load = 0x7f0000000000 + i % lines * 64});
        put_record(file, cloudsuite, (made_record){.ip = 0x400004, .written = {2, 25}, .read = {2}});
        put_record(file, cloudsuite, (made_record){.ip = 0x400008, .read = {3, 2}, .store = 0x7e0000000000});
        put_record(file, cloudsuite,
                   (made_record){.ip = 0x40000c, .taken = true, .written = {26}, .read = {26, 25}});
    }
    cr_assert(!ferror(file) && fclose(file) == 0);
}
