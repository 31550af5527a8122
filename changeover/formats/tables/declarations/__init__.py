"""The sheets, columns and settings that the reader knows, and the words that people use for them."""
