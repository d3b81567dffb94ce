"""The routes table: a plan as a spreadsheet, with one row a call."""
