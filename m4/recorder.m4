# Finds what the recorders need: Zydis for both, and Valgrind's static libraries for the optional one.
AC_DEFUN([WARMBIT_RECORDER], [
  AC_ARG_ENABLE([recorder],
    [AS_HELP_STRING([--disable-recorder], [build only the library and trace simulation])],
    [], [enable_recorder=yes])
  AC_ARG_WITH([valgrind],
    [AS_HELP_STRING([--without-valgrind], [leave out --recorder valgrind, which is built if Valgrind is found])],
    [], [with_valgrind=check])
  have_valgrind=no
  AS_IF([test "$enable_recorder" = yes], [
    hint="configure with --disable-recorder for the library and trace simulation alone"
    AS_CASE([$host], [x86_64-*linux*], [], [AC_MSG_ERROR([the recorder needs x86-64 Linux; $hint])])
    AC_CHECK_LIB([Zydis], [ZydisDecoderDecodeFull], [:],
      [AC_CHECK_LIB([Zydis], [ZydisDecoderInit],
        [AC_MSG_ERROR([Zydis is too old: 4.0 or later is needed; install it, or $hint])],
        [AC_MSG_ERROR([Zydis 4 is missing; install it, or $hint])])])
    AC_CHECK_DECL([__NR_close_range], [],
      [AC_MSG_ERROR([the kernel's headers are too old: Linux 5.9 or later is needed; install them, or $hint])],
      [[#include <asm/unistd.h>]])
    AS_IF([test "$with_valgrind" != no], [WARMBIT_VALGRIND])
  ])
  AM_CONDITIONAL([WITH_RECORDER], [test "$enable_recorder" = yes])
  AM_CONDITIONAL([WITH_VALGRIND], [test "$have_valgrind" = yes])
])

AC_DEFUN([WARMBIT_VALGRIND], [
  PKG_CHECK_MODULES([VALGRIND], [valgrind >= 3.16], [
    PKG_CHECK_VAR([VALGRIND_LOAD_ADDRESS], [valgrind], [valt_load_address])
    PKG_CHECK_VAR([VALGRIND_LIBDIR], [valgrind], [libdir])
    PKG_CHECK_VAR([VALGRIND_INCLUDEDIR], [valgrind], [includedir])
    lack="Valgrind's files for building tools are missing"
    AS_IF([test -f "$VALGRIND_LIBDIR/valgrind/libcoregrind-amd64-linux.a" && test -f "$VALGRIND_INCLUDEDIR/pub_tool_tooliface.h"],
      [have_valgrind=yes])
  ], [
    PKG_CHECK_EXISTS([valgrind], [lack="Valgrind is too old: 3.16 or later is needed"], [lack="Valgrind is missing"])
  ])
  AS_IF([test "$have_valgrind" = yes], [
    AC_DEFINE([WITH_VALGRIND], [1], [Whether the Valgrind recorder is built])
    # Where this library exists the core needs it, but valgrind.pc may not list it.
    AS_IF([test -f "$VALGRIND_LIBDIR/valgrind/libgcc-sup-amd64-linux.a"], [VALGRIND_LIBS="$VALGRIND_LIBS -lgcc-sup-amd64-linux"])
  ], [test "$with_valgrind" = yes], [AC_MSG_ERROR([$lack])], [AC_MSG_WARN([$lack, so --recorder valgrind is left out])])
])
