#include "base/interrupt.h"

#include "base/memory.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_int caught;
static atomic_bool from_terminal;

static void note_signal(int number, siginfo_t *about, void *unused)
{
    (void)unused;
    if (number == SIGPIPE || number == SIGXFSZ)
        return;
    from_terminal = about->si_code == SI_KERNEL;
    caught = number;
}

void interrupts_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXFSZ};
    const struct sigaction action = {.sa_sigaction = note_signal, .sa_flags = SA_SIGINFO | SA_RESTART};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction inherited;
        if (sigaction(numbers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
    /* With SIGCHLD ignored, no exit status could be collected. */
    signal(SIGCHLD, SIG_DFL);
}

void interrupt_self(void)
{
    atomic_compare_exchange_strong(&caught, &(int){0}, SIGTERM);
}

int interrupt_signal(void)
{
    return caught;
}

bool interrupt_reached_group(void)
{
    return from_terminal;
}
