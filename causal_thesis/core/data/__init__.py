"""Reading the user's data: tables, categories, labels and dates."""
