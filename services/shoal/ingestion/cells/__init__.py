"""From a column of text to typed values. Each parser is given only the cells that are filled."""
