"""The words of tables: what a header, a title or a sheet's name says. The later stages of reading all use them."""
