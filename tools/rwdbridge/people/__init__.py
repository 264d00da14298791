"""Who may enter: lists, from a spreadsheet to the board's file and back."""
