/* Prints the processor's clock in Hz, from a chain of multiplies, which take three cycles on every current
 * x86-64 core. */
#include <stdint.h>
#include <stdio.h>
#include <time.h>

enum { ROUNDS = 50000000, CYCLES_PER_ROUND = 3 };

int main(void)
{
    uint64_t rounds = ROUNDS, product = 1;
    const clock_t start = clock();
    __asm__ volatile("1: imul %1, %1; dec %0; jnz 1b" : "+r"(rounds), "+r"(product));
    printf("%.0f\n", (double)ROUNDS * CYCLES_PER_ROUND * CLOCKS_PER_SEC / (double)(clock() - start));
    return 0;
}
