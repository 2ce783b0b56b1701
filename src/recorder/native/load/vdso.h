/* The kernel's own code in the process, which the program calls for the time. */
#ifndef NATIVE_VDSO_H
#define NATIVE_VDSO_H

#include <stdint.h>

/* Gives it to the program, at a fixed address if the kernel lets it be moved. 0 if there is none. The
 * recorder's libc must not ask for the time afterwards. */
uint64_t vdso_adopt(void);

#endif
