// A copy's own standard streams and random numbers. The linker sends the module's uses of them here.
#pragma once

#include "adapter/setup.h"

#include <cstdarg>

namespace warmbit
{
// It is made before the module's globals, which may print, and so keeps lines until it knows the log.
class printer : public std::streambuf
{
  public:
    printer()
    {
        cookie_io_functions_t functions{};
        functions.write = [](void *own, const char *text, std::size_t size) -> ssize_t {
            return static_cast<printer *>(own)->xsputn(text, static_cast<std::streamsize>(size));
        };
        file = fopencookie(this, "w", functions);
        setvbuf(file, nullptr, _IONBF, 0);
    }
    ~printer() override
    {
        if (!kept.empty())
            xsputn("\n", 1);
        fclose(file);
    }
    void connect(const module_setup &setup)
    {
        print = setup.print;
        label = setup.label;
        xsputn("", 0);
    }
    FILE *file;

  private:
    std::streamsize xsputn(const char *text, std::streamsize size) override
    {
        kept.append(text, static_cast<std::size_t>(size));
        for (std::size_t end; print && (end = kept.find('\n')) != std::string::npos; kept.erase(0, end + 1))
            print(label.c_str(), kept.substr(0, end).c_str());
        return size;
    }
    int overflow(int letter) override
    {
        const char byte = static_cast<char>(letter);
        return xsputn(&byte, letter != EOF) ? letter : 0;
    }
    void (*print)(const char *, const char *) = nullptr;
    std::string label, kept;
};

// The numbers of the C library's rand(), which machines on several threads must not share.
struct generator {
    generator()
    {
        initstate_r(1, reinterpret_cast<char *>(words), sizeof words, &state);
    }
    int32_t next()
    {
        int32_t number;
        random_r(&state, &number);
        return number;
    }
    random_data state{};
    int32_t words[32];
};

#define WB_FIRST(rank) __attribute__((init_priority(100 + rank)))
#define WB_WRAPS(symbol) __asm__("__wrap_" #symbol)
#ifdef _LIBCPP_VERSION
#define WB_WRAPS_STREAM(name) __asm__("__wrap__ZNSt3__14" #name "E")
#else
#define WB_WRAPS_STREAM(name) __asm__("__wrap__ZSt4" #name)
#endif

printer own_printer WB_FIRST(1);
generator own_numbers WB_FIRST(1);
std::ostream own_cout WB_WRAPS_STREAM(cout) WB_FIRST(2){&own_printer};
std::ostream own_cerr WB_WRAPS_STREAM(cerr) WB_FIRST(2){&own_printer};
std::ostream own_clog WB_WRAPS_STREAM(clog) WB_FIRST(2){&own_printer};
FILE *own_stdout WB_WRAPS(stdout), *own_stderr WB_WRAPS(stderr);

struct stream_setter {
    stream_setter()
    {
        own_stdout = own_stderr = own_printer.file;
    }
} setter WB_FIRST(2);
} // namespace warmbit

extern "C" {
int __wrap_vprintf(const char *format, va_list arguments)
{
    return vfprintf(warmbit::own_printer.file, format, arguments);
}

int __wrap___vprintf_chk(int, const char *format, va_list arguments)
{
    return __wrap_vprintf(format, arguments);
}

int __wrap_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int count = __wrap_vprintf(format, arguments);
    va_end(arguments);
    return count;
}

int __wrap___printf_chk(int, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int count = __wrap_vprintf(format, arguments);
    va_end(arguments);
    return count;
}

int __wrap_puts(const char *text)
{
    return __wrap_printf("%s\n", text);
}

int __wrap_putchar(int letter)
{
    return fputc(letter, warmbit::own_printer.file);
}

int __wrap_rand()
{
    return warmbit::own_numbers.next();
}

long __wrap_random()
{
    return warmbit::own_numbers.next();
}

void __wrap_srand(unsigned seed)
{
    srandom_r(seed, &warmbit::own_numbers.state);
}

void __wrap_srandom(unsigned seed)
{
    __wrap_srand(seed);
}
}
