/* A plug-in from a version of the interface that never was. */
#include <warmbit/part.h>

const wb_plugin warmbit_plugin = {WB_PLUGIN_ABI + 41, NULL};
