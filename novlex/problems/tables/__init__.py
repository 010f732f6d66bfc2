"""Users' data: a file or a DataFrame → a table of cells → typed cases."""
