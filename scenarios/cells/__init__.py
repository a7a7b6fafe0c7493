"""Stage 2: CSV text or a workbook's bytes go in, and a `Grid` of uninterpreted cells comes out."""
