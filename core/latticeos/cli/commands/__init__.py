"""One module for each command, with a function `command`. `plugin_api.built_in` lists them."""
