# Finds what the recorder needs: Valgrind's static libraries for tools, and Zydis to decode what it records.
AC_DEFUN([WARMBIT_RECORDER], [
  AC_ARG_ENABLE([recorder],
    [AS_HELP_STRING([--disable-recorder], [build only the library and trace simulation])],
    [], [enable_recorder=yes])
  AS_IF([test "$enable_recorder" = yes], [
    hint="configure with --disable-recorder for the library and trace simulation alone"
    AS_CASE([$host], [x86_64-*linux*], [], [AC_MSG_ERROR([the recorder needs x86-64 Linux; $hint])])
    PKG_CHECK_MODULES([VALGRIND], [valgrind >= 3.16], [], [AC_MSG_ERROR([valgrind.pc is missing; install Valgrind, or $hint])])
    PKG_CHECK_VAR([VALGRIND_LOAD_ADDRESS], [valgrind], [valt_load_address])
    PKG_CHECK_VAR([VALGRIND_LIBDIR], [valgrind], [libdir])
    PKG_CHECK_VAR([VALGRIND_INCLUDEDIR], [valgrind], [includedir])
    AS_IF([test ! -f "$VALGRIND_LIBDIR/valgrind/libcoregrind-amd64-linux.a" || test ! -f "$VALGRIND_INCLUDEDIR/pub_tool_tooliface.h"],
      [AC_MSG_ERROR([Valgrind's files for building tools are missing; install them, or $hint])])
    # Where this library exists the core needs it, but valgrind.pc does not list it.
    AS_IF([test -f "$VALGRIND_LIBDIR/valgrind/libgcc-sup-amd64-linux.a"], [VALGRIND_LIBS="$VALGRIND_LIBS -lgcc-sup-amd64-linux"])
    AC_CHECK_LIB([Zydis], [ZydisDecoderDecodeFull], [:], [AC_MSG_ERROR([Zydis 4 is missing; install it, or $hint])])
  ])
  AM_CONDITIONAL([WITH_RECORDER], [test "$enable_recorder" = yes])
])
