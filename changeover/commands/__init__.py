"""The commands of `changeover.cli`. They import the library only when called, to keep `--help` fast."""
