"""One module for each kind of file. Each registers itself with `@file_format`."""
