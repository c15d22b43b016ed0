"""What a table's headings and cells mean, whether it comes from a file or a data frame."""
