AC_INIT([Warmbit], [0.4.0], [], [warmbit])
AC_CONFIG_SRCDIR([engine/engine.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AC_CANONICAL_HOST
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects serial-tests -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_PROG_CC
AM_PROG_AS
AC_CHECK_TOOLS([CXX], [g++ clang++], [c++])
: ${AR_FLAGS=cr} ${ARFLAGS=cr}
AC_SUBST([ARFLAGS])
AM_PROG_AR
LT_INIT
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR

PKG_CHECK_MODULES([GSL], [gsl])
PKG_CHECK_MODULES([SIMULATOR], [inih jansson libelf zlib liblzma libzstd])
AC_CHECK_LIB([bz2], [BZ2_bzDecompress], [SIMULATOR_LIBS="$SIMULATOR_LIBS -lbz2"],
  [AC_MSG_ERROR([bzip2's library is missing (libbz2-dev)])])
AC_SEARCH_LIBS([dlopen], [dl])
WARMBIT_RECORDER

PKG_CHECK_MODULES([CRITERION], [criterion], [have_criterion=yes], [have_criterion=no])
AM_CONDITIONAL([HAVE_CRITERION], [test "$have_criterion" = yes])

AC_ARG_ENABLE([sanitizers],
  [AS_HELP_STRING([--enable-sanitizers=LIST], [build all but the recorder with -fsanitize=LIST])],
  [SANITIZER_FLAGS="-fsanitize=$enableval -fno-sanitize-recover=all -fno-omit-frame-pointer"])
AC_SUBST([SANITIZER_FLAGS])

AC_ARG_ENABLE([strict],
  [AS_HELP_STRING([--enable-strict], [make every warning in the source an error])])
AS_IF([test "$enable_strict" = yes], [STRICT_FLAGS="-Wconversion -Wshadow -Wstrict-prototypes -Werror"])
AC_SUBST([STRICT_FLAGS])

AC_CONFIG_FILES([Makefile engine/warmbit.pc])
AC_OUTPUT
