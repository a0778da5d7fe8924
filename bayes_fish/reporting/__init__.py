"""Figures, the page and the workbook. This layer formats findings and computes none."""
