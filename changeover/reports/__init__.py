"""Results as people read them: terminal, chart, workbook and page."""
