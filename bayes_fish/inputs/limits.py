"""The most that an input may hold. Each is far above real use, and past it the refusal is quick."""

FEWEST_YEARS = 3  # of catch, for a fit

MOST_FILE_BYTES = 50_000_000
MOST_STUDY_BYTES = 1_000_000
MOST_UNPACKED_BYTES = 100_000_000  # a workbook's contents, once unzipped
MOST_WORKBOOK_CELLS = 1_000_000  # on all the sheets of an .xlsx file
MOST_ROWS = 1_000_000
MOST_COLUMNS = 2_500
MOST_CELLS = 5_000_000
MOST_VALUES = 500_000  # cells of one stock
MOST_YEARS = 2_000  # from a stock's first year to its last
MOST_INDICES = 100
MOST_DRAWS = 200_000
