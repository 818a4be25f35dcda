"""The first stage of reading: text, workbooks and DataFrames become rows of cells, within stated limits."""
